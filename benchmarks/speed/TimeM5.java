import java.io.FileReader;
import java.util.Arrays;
import weka.classifiers.trees.M5P;
import weka.core.Instances;

/** Times M5P on a loaded table, and prints JSON. Arguments: FILE.arff WARM_UPS RUNS */
public class TimeM5 {
  public static void main(String[] arguments) throws Exception {
    Instances table = new Instances(new FileReader(arguments[0]));
    table.setClassIndex(table.numAttributes() - 1);
    double[] seconds = new double[Integer.parseInt(arguments[2])];
    M5P model = null;
    for (int run = -Integer.parseInt(arguments[1]); run < seconds.length; run++) {
      long before = System.nanoTime();
      model = new M5P();
      model.buildClassifier(table);
      if (run >= 0) seconds[run] = (System.nanoTime() - before) * 1e-9;
    }
    double[] fitted = new double[table.size()];
    for (int row = 0; row < fitted.length; row++) fitted[row] = model.classifyInstance(table.get(row));
    System.out.println(
        "{\"times\": " + Arrays.toString(seconds) + ", \"leaves\": " + model.measureNumRules()
            + ", \"predictions\": " + Arrays.toString(fitted) + "}");
  }
}
