version: 1
check: 1
pause: 0.3
rest: 1.5
maximal: {hold: 1.5, relax: 0.5, contractions: [Make a fist]}
postures: [thumb up]
movements: [{pattern: random, joints: [finger, wrist], seconds: 16}]
