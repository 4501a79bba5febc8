import os
import time

from operations import inbox


def drop(name, text, ago=0):
    """Puts a file into the inbox, as it would be had it arrived some seconds ago."""
    path = inbox.folder(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    for each in {path, path.parent}:
        os.utime(each, (time.time() - ago,) * 2)
    return path


def delivered(place):
    return [sorted(path.name for path in delivery.iterdir()) for delivery in inbox.deliveries_in(place)]
