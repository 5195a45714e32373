import biz.netcentric.cq.tools.actool.configreader.AcToolReader;
import java.io.StringReader;
import javax.jcr.Session;
import org.apache.sling.repoinit.parser.impl.RepoInitParserService;
import org.apache.sling.repoinit.parser.impl.TokenMgrError;

/** Asks Sling's repoinit parser and AC Tool's reader whether they accept an input. */
final class Parsers {
    private Parsers() {}

    /** Returns why the input is refused, or "". */
    static String objection(Repo repo, Wire.Input input) throws Exception {
        Session session = repo.jcrSession();
        try {
            if (input.format().equals("repoinit")) {
                new RepoInitParserService().parse(new StringReader(input.files().get(0)));
            } else {
                AcToolReader.read(input.files(), session);
            }
            return "";
        } catch (Exception | TokenMgrError e) {
            return e + (e.getCause() == null ? "" : ": " + e.getCause());
        } finally {
            session.logout();
        }
    }
}
