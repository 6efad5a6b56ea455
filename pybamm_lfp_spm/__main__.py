"""`python -m pybamm_lfp_spm` is the `lfp-spm` command."""

from .cli import program

if __name__ == "__main__":
    raise SystemExit(program())
