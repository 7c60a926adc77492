# Prensilia Mia, through mia_hand_ros2_control with its controller group_vel_ff_controller active.
# The thumb, the index and the other three fingers close together. Limits lie just inside those of
# an uncalibrated hand: check them against yours.
version: 2
controllers:
  - topic: group_vel_ff_controller/commands
    output: velocity
    joints:
      - {name: j_thumb_fle, follows: finger, scale: 0.8, min: 0.02, max: 1.10}
      - {name: j_index_fle, follows: finger, min: 0.02, max: 1.36}
      - {name: j_mrl_fle, follows: finger, min: 0.02, max: 1.36}
  # The Mia has no wrist. One on the arm that carries it is a second controller:
  # - topic: wrist_velocity_controller/commands
  #   joints:
  #     - {name: wrist_flexion_joint, follows: wrist, min: -0.8, max: 0.8}
