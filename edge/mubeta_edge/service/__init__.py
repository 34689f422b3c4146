"""The running edge: source to pipeline to outputs, with MQTT beside them."""
