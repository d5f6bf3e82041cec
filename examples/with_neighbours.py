"""CVC inside scikit-learn and MNE."""

import matplotlib.pyplot as plt
from mne.decoding import SlidingEstimator, cross_val_multiscore
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline

import bci_cvc
from bci_cvc.covariance import CVCovariance

epochs = bci_cvc.datasets.simulate_erp(200, 8, sfreq=50)
y = epochs.events[:, 2]

search = GridSearchCV(bci_cvc.ERPClassifier(), {"estimator": ["cvc", "lw", "toeplitz"]}, scoring="roc_auc", cv=3)
print("Best estimator:", search.fit(epochs, y).best_params_["estimator"])

lda = LinearDiscriminantAnalysis(solver="lsqr", covariance_estimator=CVCovariance())
scores = cross_val_score(make_pipeline(bci_cvc.ERPFeatures(), lda), epochs, y, scoring="roc_auc", cv=3)
print(f"scikit-learn's LDA on CVC: AUC {scores.mean():.3f}")

sliding = SlidingEstimator(bci_cvc.CovarianceLDA("cvc"), scoring="roc_auc", verbose="error")
by_time = cross_val_multiscore(sliding, epochs.get_data(), y, cv=3, verbose="error").mean(axis=0)
print(f"Decoding peaks at {epochs.times[by_time.argmax()]:.2f} s: AUC {by_time.max():.3f}")
plt.plot(epochs.times, by_time)
plt.xlabel("time (s)")
plt.ylabel("ROC AUC")
