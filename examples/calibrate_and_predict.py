"""Calibrate a classifier, save it, and use it later, when an electrode has come loose."""

from sklearn.metrics import roc_auc_score

import bci_cvc

epochs = bci_cvc.datasets.simulate_erp(500, 16)
calibration, later = epochs[:300], bci_cvc.ElectrodeNoise(100, ["P3"], kind="drift").apply(epochs[300:])
is_target = later.events[:, 2] == later.event_id["target"]

for name in ("cvc", "spatiotemporal"):
    bci_cvc.ERPClassifier(name).fit(calibration).save("model.bcicvc")
    classifier = bci_cvc.load("model.bcicvc")
    print(f"{name}: AUC {roc_auc_score(is_target, classifier.decision_function(later)):.3f}")

print("Share of epochs in which a channel was left out:")
print(classifier.distrusted_channels(later).mean().nlargest(3))
