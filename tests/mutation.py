"""Seeded damage to a file's bytes."""

from hypothesis import strategies as st

_FILLING = st.one_of(st.binary(max_size=4), st.text('0,.;:\n"e-[{=', max_size=4).map(str.encode))
WOUNDS = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 40), _FILLING), min_size=1, max_size=4)


def wounded(content, wounds):
    for place, length, filling in wounds:
        at = int(place * len(content))
        content = content[:at] + filling + content[at + length :]
    return content
