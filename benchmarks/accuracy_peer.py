"""LibEMG's offline regression, for accuracy.py: `python accuracy_peer.py JOB.npz RESULT.npz`.

The job holds `window` and `increment` in samples, the `decoders` as MODEL:TARGET, and for each
file `train_N` or `test_N` (samples, channels). `TARGET_N` labels `train_N`: (windows, joints).
"""

import sys

import numpy as np
from libemg_import import import_libemg


def main(job_path: str, result_path: str) -> None:
    extractor = import_libemg("feature_extractor").FeatureExtractor()
    get_windows = import_libemg("utils").get_windows
    regressor_class = import_libemg("emg_predictor").EMGRegressor
    job = np.load(job_path)

    def arrays(prefix: str) -> list[np.ndarray]:
        return [job[key] for key in job.files if key.startswith(f"{prefix}_")]

    def features(emg: np.ndarray) -> np.ndarray:
        windows = get_windows(emg, int(job["window"]), int(job["increment"]))
        return extractor.extract_feature_group("HTD", windows, array=True)

    training = np.vstack([features(emg) for emg in arrays("train")])
    tests = [features(emg) for emg in arrays("test")]
    results = {}
    for decoder in job["decoders"].tolist():
        model, target = decoder.split(":")
        labels = np.concatenate(arrays(target))
        known = np.isfinite(labels).all(1)
        regressor = regressor_class(model)
        regressor.fit({"training_features": training[known], "training_labels": labels[known]})
        for number, test in enumerate(tests):
            results[f"{model}_{target}_{number}"] = regressor.run(test)
    np.savez(result_path, **results)


if __name__ == "__main__":
    main(*sys.argv[1:])
