"""Published figures, for labelled comparisons only. No computation starts from them.

Source: Eckl, Kirschbaum, Leichter and Schewior, "A Stronger Impossibility for Fully Online
Matching", arXiv 2102.09432.
"""

HEADLINE = 0.6297

# ℓ: (value, λ, the last printed γ values), digit for digit
TABLE = {
    0: ("0.631744", "7.233629", ()),
    1: ("0.629748", "2.581174", ("8.053197",)),
    2: ("0.629678", "3.148324", ("2.390115", "7.874599")),
    3: ("0.629674", "2.875859", ("3.249854", "2.403421", "7.864072")),
    10: ("0.629674", "2.94419", ("2.986001", "2.843101", "3.241640", "2.404098", "7.863523")),
}
