"""The edge from serial port to MQTT payloads. Arguments: port, model, samples, kernel or none."""

import platform
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

from mubeta_edge.decoding.datapath import native
from mubeta_edge.decoding.model_file import load, model_id
from mubeta_edge.service.decoding import Decoding
from mubeta_edge.service.model_store import Stored
from mubeta_edge.sources.open import SourceSettings, open_source

port, path, samples, kernel = sys.argv[1:]
native.HAVE_KERNEL = kernel != "none"
if native.HAVE_KERNEL:
    name = "mubeta_edge.decoding.datapath._kernel"
    sys.modules[name] = module_from_spec(spec_from_file_location(name, kernel))
model, source = load(Path(path)), open_source(SourceSettings(port=port))
decoding = Decoding(Stored(model, model_id(model), Path(path)), source)
print(platform.machine())
seen = 0
while seen < int(samples):
    if block := source.read(0.05, decoding.pipeline.wanted):
        seen += len(block.counts)
        for decision in decoding.push(block):
            print(decoding.scores_payload(decision))
