import java.util.List;

/** The JSON messages. The Go package test/oracle/oak documents each field. */
final class Wire {
    private Wire() {}

    record Request(Trial trial, Commit commit, Input input, double seconds) {}

    record Input(String format, List<String> files) {}

    record Reply(String answers, Refusal refusal, double nanos, String error) {}

    record Trial(Site site, List<Subject> subjects, List<Question> questions, Install install) {}

    record Site(String defaultAccess, boolean cugEnabled, List<String> supportedPaths, Principals exclude,
                List<String> adminUsers, List<String> serviceUsers, List<Privilege> privileges,
                List<Group> groups, List<Cug> cugs, List<Acl> acls) {}

    record Principals(List<String> users, List<String> groups) {}

    record Privilege(String name, List<String> aggregates) {}

    record Group(String name, Principals members) {}

    record Cug(String path, Principals members) {}

    record Acl(String path, List<Entry> entries) {}

    record Entry(boolean allow, String user, String group, List<String> privileges, List<Restriction> restrictions) {}

    record Restriction(String name, List<String> values) {}

    record Subject(String user, List<String> groups, boolean system) {}

    record Question(String kind, int subject, String path, String property, String nodeType, List<String> privileges) {}

    record Install(String format, String file, List<Requirement> requirements) {}

    record Requirement(String path, String loginPath) {}

    record Commit(String path, PolicyNode before, PolicyNode after) {}

    record PolicyNode(String name, String primaryType, List<String> parentMixins) {}

    record Refusal(String commit, String cugValidator) {}
}
