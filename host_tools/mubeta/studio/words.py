"""The edge's refusals in a carer's words. Its own are for someone at a terminal."""

import re

_PLAINLY = {
    r"lock the wearer out.*needs a model of grade": (
        "the model is not reliable enough for halves or scan, so the wearer could switch nothing"
    ),
    r"lock the wearer out": "the model lacks a movement that the wearer needs to unlock or choose",
    r"trusts no key|trusted_keys": "the hub does not know this computer; pair the two again",
    r"no output on this edge takes": "the hub cannot do that; it may need a newer mubeta",
    r"needs a model of grade (\w+)": r"that needs a model whose grade is \1",
    r"the model is for \d+ Hz|but the headset": (
        "this model was made for another headset; calibrate with this one"
    ),
    r"without guided choice, lock": "the lock works only with guided choice",
    r"^it is old": "the request was overtaken; try again",
    r"^no answer within|offline, and nothing|broker was lost|knows no such edge": (
        "the hub did not answer; check its power and its network"
    ),
}


def plainly(reason: str) -> str:
    for pattern, words in _PLAINLY.items():
        if found := re.search(pattern, reason):
            return found.expand(words)
    return reason
