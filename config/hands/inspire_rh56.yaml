# Inspire RH56, through the position controller of inspire_rh56_hand_bringup. It takes positions
# only, for all six joints in this order. The four fingers close together, and the thumb stays
# open at its offsets, out of their way. To oppose it, give its pitch `follows: finger`.
version: 2
controllers:
  - topic: inspire_rh56_hand_joint_position_controller/commands
    output: position
    joints:
      - {name: thumb_proximal_yaw_joint, offset: 0.0, min: 0.0, max: 1.3}
      - {name: thumb_proximal_pitch_joint, offset: 0.0, scale: 0.4, min: 0.0, max: 0.6}
      - {name: index_proximal_joint, follows: finger, min: 0.0, max: 1.4}
      - {name: middle_proximal_joint, follows: finger, min: 0.0, max: 1.4}
      - {name: ring_proximal_joint, follows: finger, min: 0.0, max: 1.4}
      - {name: pinky_proximal_joint, follows: finger, min: 0.0, max: 1.4}
  # The RH56 has no wrist. One on the arm that carries it is a second controller:
  # - topic: wrist_controller/joint_trajectory
  #   output: trajectory
  #   joints:
  #     - {name: wrist_flexion_joint, follows: wrist, min: -0.8, max: 0.8}
