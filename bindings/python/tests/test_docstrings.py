"""Everything public says what it does."""

import inspect

import pytest

import untunnel


@pytest.mark.parametrize("name", untunnel.__all__)
def test_it_and_its_members_have_docstrings(name):
    item = getattr(untunnel, name)
    # A dataclass with no docstring is given its signature as one.
    assert item.__doc__ and not item.__doc__.startswith(f"{name}(")
    for key, member in vars(item).items():
        if not key.startswith("_") and (inspect.isfunction(member) or isinstance(member, property)):
            assert member.__doc__, key
