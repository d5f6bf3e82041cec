"""When can targets be told from non-targets?

Six simulated subjects are decoded in windows of 20 ms. The bar under the curve marks the group's significant cluster.
"""

import bci_cvc

subjects = {f"s{seed}": bci_cvc.datasets.simulate_erp(200, 16, random_state=seed) for seed in range(6)}
course = bci_cvc.decode_over_time(subjects, window=0.02, n_permutations=99)
print(course)
course.plot("curve").savefig("over-time.png", dpi=150)
print(course.methods())
