# An automation for home-assistant.toml. Paste it into Home Assistant's automation editor.
alias: Ada's lamp
trigger:
  - platform: state
    entity_id: event.mubeta_ada_action
    # Without this, the last action would act again whenever the edge came back online.
    not_from: unavailable
    not_to: unavailable
condition:
  - condition: state
    entity_id: event.mubeta_ada_action
    attribute: event_type
    state: Lamp
action:
  - service: light.toggle
    entity_id: light.lamp
