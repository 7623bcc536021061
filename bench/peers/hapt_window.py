"""hapt_window.py MODEL WINDOWS prints the peer's accuracy. Then, for each count on stdin, it classifies that many more
windows, one a call, and prints the CPU seconds that one took."""
import itertools
import sys
import time

import hapt_svc

model = hapt_svc.load(sys.argv[1])
windows, labels = hapt_svc.read_windows(sys.argv[2])
print(sum(model.predict(window) == label for window, label in zip(windows, labels)) / len(labels), flush=True)

endless = itertools.cycle(windows)
for line in sys.stdin:
    count = int(line)
    start = time.process_time()
    for window in itertools.islice(endless, count):
        model.predict(window)
    print((time.process_time() - start) / count, flush=True)
