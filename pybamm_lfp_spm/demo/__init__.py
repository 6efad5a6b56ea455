"""A simulated campaign for `lfp-spm demo`, made by examples/make_demo_data.py."""
