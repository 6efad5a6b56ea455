"""BibTeX for `pybamm.citations`."""

TRIVELLA2023 = """@inproceedings{Trivella2023,
  title = {Non-Invasive Experimental Identification of a Single Particle Model for {LiFePO4} Cells},
  author = {Trivella, Andrea and Corno, Matteo and Radrizzani, Stefano and Savaresi, Sergio M.},
  booktitle = {IFAC World Congress},
  year = {2023},
  note = {arXiv:2306.14195},
}"""

KAWAKITA2021 = """@misc{KawakitaDeSouza2021,
  title = {Lithium-ion Battery {OCV} and Dynamic Test Data of a {LiFePO4} cylindrical cell},
  author = {Kawakita de Souza, Aloisio},
  howpublished = {Mendeley Data, V1},
  year = {2021},
  doi = {10.17632/p8kf893yv3.1},
}"""
