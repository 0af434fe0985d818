"""LWNB for one test record at a time, and Weka's own."""

import subprocess

import numpy as np
from scipy.stats import norm

WEKA_JAR = "/usr/share/java/weka.jar"


def log_odds(x, adopted, q, k):
    span = np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), np.inf)
    distance = np.sqrt(np.square((x - q) / span).sum(axis=1))
    radius = np.sort(distance)[min(k, len(x)) - 1]
    kept = distance <= radius + 1e-11
    weight = 1.0001 - distance[kept] / (radius or np.inf)
    weight *= kept.sum() / weight.sum()
    joint = []
    for a in (0, 1):
        own = weight * (adopted[kept] == a)
        total = np.log(own.sum() + 1)
        for values, value in zip(x[kept].T, q, strict=True):
            distinct = len(set(values))
            p = np.ptp(values) / (distinct - 1) if distinct > 1 else 0.01
            rounded = np.rint(values / p) * p
            mean = own @ rounded / (own.sum() or 1)
            deviation = max(np.sqrt(own @ (rounded - mean) ** 2 / (own.sum() or 1)), p / 6)
            away = np.rint(value / p) * p - mean
            total += np.log(max(norm.cdf(away + p / 2, 0, deviation) - norm.cdf(away - p / 2, 0, deviation), 1e-75))
        joint.append(total)
    return joint[1] - joint[0]


def weka(folder, x, adopted, test, k=50):
    """Probabilities from LWL over NaiveBayes."""
    head = (
        "@relation r\n" + "".join(f"@attribute x{i} numeric\n" for i in range(x.shape[1])) + "@attribute a {0,1}\n@data"
    )
    for name, rows, labels in (("train", x, adopted), ("test", test, np.zeros(len(test)))):
        formats = ["%.17g"] * x.shape[1] + ["%d"]
        np.savetxt(folder / f"{name}.arff", np.column_stack([rows, labels]), formats, ",", header=head, comments="")
    (folder / "Run.java").write_text(
        """import weka.core.Instances;
        public class Run { public static void main(String[] a) throws Exception {
            Instances train = new Instances(new java.io.FileReader("train.arff"));
            Instances test = new Instances(new java.io.FileReader("test.arff"));
            train.setClassIndex(train.numAttributes() - 1);
            test.setClassIndex(test.numAttributes() - 1);
            weka.classifiers.lazy.LWL model = new weka.classifiers.lazy.LWL();
            model.setClassifier(new weka.classifiers.bayes.NaiveBayes());
            model.setKNN(Integer.parseInt(a[0]));
            model.buildClassifier(train);
            long began = System.nanoTime();
            for (int i = 0; i < test.numInstances(); i++)
                System.out.println(model.distributionForInstance(test.instance(i))[1]);
            System.out.println((System.nanoTime() - began) / 1e9);
        }}"""
    )
    done = subprocess.run(
        ["java", "-cp", WEKA_JAR, "Run.java", str(k)], cwd=folder, capture_output=True, text=True, check=True
    )
    *probabilities, seconds = map(float, done.stdout.split())
    return np.array(probabilities), seconds
