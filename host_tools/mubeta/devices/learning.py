"""Learning from an edge's kept picks, from the fetch to the deploy."""

import hashlib
from dataclasses import dataclass, replace

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from mubeta.base.parallel import Progress
from mubeta.devices.fleet import Fleet
from mubeta.devices.kept import Kept
from mubeta.training.learning.learn import FEWEST_PICKS, learn
from mubeta_edge.base.errors import InputError
from mubeta_edge.decoding.model import Model
from mubeta_edge.decoding.model_file import dumps, model_id
from mubeta_edge.mqtt import BrokerSettings


@dataclass(frozen=True)
class Result:
    device: str
    picks: int
    """Those made by the model in use, which it cannot have learnt from."""
    old_s: float | None = None
    new_s: float | None = None
    better: bool = False
    deployed: bool = False
    model: str | None = None
    """The id of the better model."""

    def words(self) -> str:
        if self.old_s is None or self.new_s is None:
            return (
                f"Too few picks yet: {self.picks} of the {FEWEST_PICKS} that a fair test needs. "
                "Go on with guided choice, and learn again later."
            )
        times = f"about {self.new_s:.0f} s a pick, against {self.old_s:.0f} s now"
        test = f"tested on {self.picks} picks that neither model learnt from"
        if not self.better:
            return f"Nothing changed: a new model is not clearly quicker ({times}, {test})."
        saved = f"about {self.old_s - self.new_s:.0f} s a pick"
        times = f"{self.new_s:.0f} s in place of {self.old_s:.0f} s"
        if self.deployed:
            return f"The new model is in use, and saves {saved} ({times}, {test})."
        return f"A new model would save {saved} ({times}, {test})."


def learn_on(
    broker: BrokerSettings,
    named: str | None,
    key: Ed25519PrivateKey,
    deploy: bool,
    progress: Progress,
) -> tuple[Result, Model | None]:
    """Return what came of it, and the new model if it is better."""
    with Fleet(broker) as fleet:
        [device] = fleet.choose([named] if named else [])
        kept = Kept(fleet, device, key)
        listing = kept.listing()
        if not (listing.keeping or listing.kept):
            raise InputError(f"{device} keeps no picks; allow it with `mubeta kept on`")
        old = kept.model()
        name = model_id(old)
        if (fresh := sum(entry.model == name for entry in listing.kept)) < FEWEST_PICKS:
            return Result(device, fresh), None
        picks = kept.picks(listing, lambda done, total: progress(done, 2 * total))
    new, found = learn(old, picks, lambda done, total: progress(total + done, 2 * total))
    result = Result(device, found.picks, round(found.old_s, 1), round(found.new_s, 1))
    if new is None:
        return result, None
    if deploy:
        # The old model came unsigned, so the edge must confirm that it is the one it runs.
        body = {"replaces": hashlib.sha256(dumps(old)).hexdigest()}
        with Fleet(broker) as fleet:
            [outcome] = fleet.send([device], key, "deploy", body, dumps(new))
        if not outcome.ok:
            raise InputError(f"{device} did not take the better model: {outcome.reason}")
    return replace(result, better=True, deployed=deploy, model=model_id(new)), new
