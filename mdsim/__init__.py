"""Markov chains and epidemic models for the book *Markov Chains and Epidemics*.

Figures and notebook output live in the submodules `plot`, `diagram`, `explorer`, `tables` and
`claims`, so that importing the models does not load Matplotlib.
"""

from mdsim._chain import MarkovChain
from mdsim._chain_binomial import Greenwood, ReedFrost
from mdsim._compartments import CompartmentModel, Flow
from mdsim._final_size import final_size
from mdsim._fit_chain import fit_chain
from mdsim._fit_outbreaks import fit_final_sizes, fit_outbreak_chains
from mdsim._mdp import solve_mdp
from mdsim._reading import read_chain
from mdsim._sis import SIS

__all__ = [
    "SIS",
    "CompartmentModel",
    "Flow",
    "Greenwood",
    "MarkovChain",
    "ReedFrost",
    "final_size",
    "fit_chain",
    "fit_final_sizes",
    "fit_outbreak_chains",
    "read_chain",
    "solve_mdp",
]
