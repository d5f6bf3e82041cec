"""Which estimator survives a noisy electrode, once an average reference has spread it?"""

import bci_cvc

subjects = {f"s{seed}": bci_cvc.datasets.simulate_erp(200, 8, random_state=seed) for seed in range(6)}
noise = bci_cvc.ElectrodeNoise(0, ["C3"], rereference=True)
sweep = bci_cvc.noise_sweep(subjects, ["cvc", "lw"], sigmas=[0, 30, 1000], noise=noise, n_repeats=1)
print(sweep.table())
print(sweep.tests)
print("Report:", sweep.report("noise.html"))
sweep.plot()
