"""Expectation propagation (EP), for the probability that every gain lies in a disc.

The method is Minka's ("Expectation propagation for approximate Bayesian inference",
2001). Cunningham, Hennig and Lacoste-Julien apply it to Gaussian probabilities
(arXiv:1111.6832). Each port's constraint is replaced by a Gaussian site, and the sites
are tuned by damped, parallel moment matching.

Chapter 13 derives it, with three changes to standard EP. A cavity also leaves out a
fraction of the sites of nearly identical ports. Each port's correction to the evidence
is weighted accordingly, which for exact copies is Power EP. And an update multiplies a
site precision, which therefore stays positive.

The result is the tail formula, and also the proposal of the particle filter. The
threshold is scaled to 1, so the disc is the unit disc.

approximation.py  the Gaussian approximation: the channel's density times the sites
tilted.py         the moments of a tilted distribution: a cavity on the disc
overlap.py        how nearly one port copies another, which sets that fraction
rayleigh.py       the iterations, for a channel with no mean; start here
rice.py           the same for a channel with a mean
formula.py        the tail formula at one threshold or many; behind ``MomentMatched``
"""
