# A start for a hand with five digits and a two-axis wrist, to go with the protocol whole_hand.
# Copy it, and put in your own topics, joint names and limits.
version: 2
controllers:
  - topic: hand_velocity_controller/commands
    joints:
      - {name: thumb, follows: thumb}
      - {name: index, follows: index}
      - {name: middle, follows: middle}
      - {name: ring, follows: ring}
      - {name: little, follows: little}
  - topic: wrist_velocity_controller/commands
    joints:
      - {name: wrist, follows: wrist}
      - {name: pronation, follows: pronation}
