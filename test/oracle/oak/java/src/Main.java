import com.fasterxml.jackson.annotation.JsonSetter;
import com.fasterxml.jackson.annotation.Nulls;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.nio.charset.StandardCharsets;
import java.util.List;

/** Answers one JSON request per line of standard input, each on a repository reset to its first state. */
public final class Main {
    private Main() {}

    public static void main(String[] args) throws Exception {
        ObjectMapper json = new ObjectMapper();
        json.configOverride(List.class).setSetterInfo(JsonSetter.Value.forValueNulls(Nulls.AS_EMPTY));
        Repo repo = new Repo();
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        for (String line = in.readLine(); line != null; line = in.readLine()) {
            Wire.Reply reply;
            try {
                reply = serve(repo, json.readValue(line, Wire.Request.class));
            } catch (Exception e) {
                StringWriter trace = new StringWriter();
                e.printStackTrace(new PrintWriter(trace));
                reply = new Wire.Reply(null, null, 0, trace.toString());
            }
            System.out.write(json.writeValueAsBytes(reply));
            System.out.println();
            System.out.flush();
        }
        System.exit(0); // Oak's executors would keep the JVM alive.
    }

    private static Wire.Reply serve(Repo repo, Wire.Request request) throws Exception {
        if (request.input() != null) {
            return new Wire.Reply(Parsers.objection(repo, request.input()), null, 0, null);
        }
        repo.reset();
        if (request.commit() != null) {
            return new Wire.Reply(null, Commits.attempt(repo, request.commit()), 0, null);
        }
        Wire.Trial trial = request.trial();
        new Loader(repo, trial).load();
        try (Judge judge = new Judge(repo, trial)) {
            StringBuilder answers = new StringBuilder();
            for (Wire.Question question : trial.questions()) {
                answers.append(judge.answer(question) ? '1' : '0');
            }
            double nanos = 0;
            if (request.seconds() > 0) {
                time(judge, trial.questions(), request.seconds()); // warms the JIT compiler up
                nanos = time(judge, trial.questions(), request.seconds());
            }
            return new Wire.Reply(answers.toString(), null, nanos, null);
        }
    }

    /** Returns the nanoseconds per answer of the fastest pass over the questions. */
    private static double time(Judge judge, List<Wire.Question> questions, double seconds) throws Exception {
        long end = System.nanoTime() + (long) (seconds * 1e9);
        long best = Long.MAX_VALUE;
        while (System.nanoTime() < end) {
            long start = System.nanoTime();
            for (Wire.Question question : questions) {
                judge.answer(question);
            }
            best = Math.min(best, System.nanoTime() - start);
        }
        return (double) best / questions.size();
    }
}
