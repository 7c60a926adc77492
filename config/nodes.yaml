# The control nodes' parameters, at their defaults. Copy it, keep what you change, and give it to
# `safe-emg run --config` or `hand.launch.py config:=`. docs/nodes.md explains each.

# /**/acquisition_node:
#   ros__parameters:
#     source: lsl

/**/windowing_node:
  ros__parameters:
    max_age: 0.5
    lost_electrode: stop

/**/inference_node:
  ros__parameters:
    feedback_timeout: 0.5

/**/actuator_node:
  ros__parameters:
    start_enabled: false
    max_speed: 8.0
    max_acceleration: 100.0
    # [finger, wrist] in radians. Left out, they are the range that the model was trained on.
    # min_position: [0.0, -0.8]
    # max_position: [1.0, 0.8]
    gain: 1.0
    rest: neutral
    rest_effort: 0.1
    band_gate: 0.0
    deadband: 0.0
    smoothing: 0.0
    # joint_gain: {finger: 1.0, wrist: 1.0}
    # In seconds. 0 learns each from the rate of the estimates, and of the hand's joint states.
    timeout: 0.0
    feedback_timeout: 0.0
    long_dropout: 1.5

/**/watchdog_node:
  ros__parameters:
    timeout: 0.075
