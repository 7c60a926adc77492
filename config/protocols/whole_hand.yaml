# Five digits and a two-axis wrist, in about four minutes. Other keys are as in default.yaml.
version: 1
maximal:
  contractions:
    - Make a fist
    - Spread and straighten your fingers
    - Bend your wrist in
    - Bend your wrist back
    - Turn your palm down
    - Turn your palm up
joints:         # pronation is the forearm's turn: palm down is positive
  thumb: [-0.6, 1.0]
  index: [-0.6, 1.0]
  middle: [-0.6, 1.0]
  ring: [-0.6, 1.0]
  little: [-0.6, 1.0]
  wrist: [-1.0, 1.0]
  pronation: [-1.0, 1.0]
postures: [thumb up]
movements:      # Each joint moves alone and with others: nobody can follow seven cues at once.
  - {pattern: random, joints: [thumb], seconds: 14}
  - {pattern: random, joints: [index], seconds: 14}
  - {pattern: random, joints: [middle], seconds: 14}
  - {pattern: random, joints: [ring], seconds: 14}
  - {pattern: random, joints: [little], seconds: 14}
  - {pattern: random, joints: [wrist], seconds: 14}
  - {pattern: random, joints: [pronation], seconds: 14}
  - {pattern: consistent, joints: [thumb, index, middle, ring, little], seconds: 12}
  - {pattern: consistent, joints: [thumb, index], seconds: 10}
  - {pattern: consistent, joints: [middle, ring, little], seconds: 10}
  - {pattern: random, joints: [wrist, pronation], seconds: 18}
  - {pattern: random, joints: [thumb, pronation], seconds: 12}
  - {pattern: random, joints: [index, wrist], seconds: 12}
