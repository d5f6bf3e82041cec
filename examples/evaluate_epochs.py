"""How well can these epochs be decoded, and is that better than chance?"""

import bci_cvc

epochs = bci_cvc.datasets.simulate_erp(300, 16)  # for your own: bci_cvc.load_epochs("sub-01_raw.fif")
result = bci_cvc.evaluate(epochs, estimator="cvc", classes=["nontarget", "target"], n_permutations=999)
print(result)
print(result.folds)
print(result.methods())
print("Report:", result.report("evaluation.html"))
result.plot()
result.plot("patterns")
