"""The same service as it is usually written in Python: paho, a NumPy window for each key, and hapt_svc's classifier.

paho_service.py MODEL CHANNELS URL FILTER PREFIX publishes each result on PREFIX and the last level of the topic.
"""
import collections
import json
import operator
import signal
import sys
import urllib.parse

import hapt_svc
import numpy as np
import paho.mqtt.client as mqtt

SIZE, HOP = 128, 64

model_path, channels, url, topic_filter, prefix = sys.argv[1:]
classifier = hapt_svc.load(model_path)
values_of = operator.itemgetter(*channels.split(","))
windows = collections.defaultdict(list)
received = 0


def on_message(client, _, message):
    global received
    received += 1
    sample = json.loads(message.payload)
    topic = message.topic
    window = windows[topic]
    window.append(values_of(sample))
    if len(window) == SIZE:
        key = topic.rpartition("/")[2]
        result = {"key": key, "time": sample["time"], "label": classifier.predict(np.array(window))}
        client.publish(prefix + key, json.dumps(result), qos=1)
        del window[:HOP]


def on_stop(*_):
    print(f"stopped: received={received}", file=sys.stderr)
    sys.exit()


# paho 2 wants to be told which callbacks it is given.
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2) if hasattr(mqtt, "CallbackAPIVersion") else mqtt.Client()
client.on_connect = lambda *_: client.subscribe(topic_filter, qos=1)
client.on_subscribe = lambda *_: print("ready", file=sys.stderr, flush=True)
client.on_message = on_message
signal.signal(signal.SIGTERM, on_stop)
address = urllib.parse.urlparse(url)
client.connect(address.hostname, address.port)
client.loop_forever()
