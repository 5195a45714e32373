package explain

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
	"github.com/cug-operator/cug/internal/review"
)

var titles = map[string]string{
	engine.ModelPublic:      "Public pages",
	engine.ModelRequirement: "Login",
	engine.ModelPrivileged:  "Privileged users",
	engine.ModelClosure:     "Invalid policies",
	engine.ModelCUG:         "Closed user groups",
	engine.ModelACL:         "Access control lists",
}

func subjectWords(id engine.Identity) string {
	switch {
	case id.System:
		return "the system principal"
	case id.User == "":
		return "the user"
	}
	return review.Printable(id.User)
}

func (n *narrator) summary() string {
	q, answer := n.question, n.trace.Answer
	request := review.Printable(cmp.Or(q.Method, "GET")) + " " + review.Printable(q.URL)
	switch {
	case answer.Reason != "":
		return fmt.Sprintf("%s is refused to everyone (HTTP %d): %s.", request, answer.Status, strings.TrimSuffix(answer.Reason, "."))
	case answer.Verdict == review.Login:
		return fmt.Sprintf("%s sends anonymous visitors to log in.", request)
	case q.URL != "" && answer.Verdict == review.Allow:
		return fmt.Sprintf("%s may %s.", n.who, request)
	case answer.LeftBehind != "":
		return fmt.Sprintf("%s may not %s (HTTP %d), as %s.", n.who, request, answer.Status, answer.LeftBehind)
	case q.URL != "":
		return fmt.Sprintf("%s may not %s (HTTP %d), for lack of %s.", n.who, request, answer.Status, n.site.AccessWords(answer.Missing))
	case answer.Verdict == review.Deny:
		return fmt.Sprintf("%s lacks %s on %s.", n.who, n.site.AccessWords(answer.Missing), review.ItemWords(q.Item()))
	}
	want, _ := q.Wanted(n.site.Set) // Ask has accepted the question.
	return fmt.Sprintf("%s holds %s on %s.", n.who, n.site.AccessWords(n.site.Set.PrivilegeNames(want)), review.ItemWords(q.Item()))
}

func (n *narrator) method(m *Model) string {
	settings := n.site.Set.Settings()
	switch m.Name {
	case engine.ModelPublic:
		return "Anyone may read the single pages in the site's urls.public, whatever the policies say."
	case engine.ModelRequirement:
		if !settings.AsksForLogin() {
			return "This site has login requirements turned off."
		}
		if m.Verdict == Abstain {
			return n.loginAtPath()
		}
		if settings.CUG.RequireLogin {
			return "Anonymous visitors must log in where a closed user group refuses them, or where the nearest requirement says so."
		}
		return "The nearest requirement at or above a path says whether anonymous visitors must log in."
	case engine.ModelCUG:
		if !settings.CUG.Enabled || len(settings.CUG.SupportedPaths) == 0 {
			return "This site has closed user groups turned off."
		}
		if m.Verdict == Abstain {
			return "Closed user groups limit only the reading of ordinary content."
		}
		return "The nearest closed user group at or above a path says who may read there. It only takes access away."
	case engine.ModelACL:
		return "The first entry that applies decides: a user's before a group's, then the nearest path, then the last in its list."
	case engine.ModelClosure:
		return "A policy that cannot be evaluated closes its subtree until it is mended."
	}
	return "Admin users and the system principal pass every closed user group and every list."
}

// loginAtPath tells what a question about a path leaves out.
func (n *narrator) loginAtPath() string {
	const lead = "A question about a path leaves login aside. Over HTTP, "
	info := n.site.Set.LoginAt(n.question.Path)
	if !info.Required {
		return lead + "none is required here."
	}
	return fmt.Sprintf("%sanonymous visitors are sent to %s by %s.", lead, review.Printable(info.Page), n.site.SourceOf(info.Rule))
}

func loginPageWords(page, url string, rule *engine.Rule) string {
	text := "The login page is " + review.Printable(page)
	if url != page {
		text += ", served as " + url
	}
	switch {
	case page == engine.BuiltinLoginPage && rule.Path == "", rule.Kind == engine.RuleBuiltinPage:
		return text + ", the built-in one, as no other usable page is named."
	case rule.Kind == engine.RuleRequirement:
		return text + ", named by the requirement at " + review.Printable(rule.Path) + "."
	case rule.Path != "":
		return text + ", which the site sets for " + review.Printable(rule.Path) + "."
	}
	return text + ", the site's default."
}

func (n *narrator) stepWords(step engine.Step, privileges string) string {
	if step.Model == engine.ModelRequirement {
		return n.requirementWords(step)
	}
	if step.Rule == nil {
		return "No closed user group covers this."
	}
	at := review.Printable(step.Rule.Path)
	switch step.Rule.Kind {
	case engine.RuleCUG:
		return n.cugWords(step)
	case engine.RuleACL:
		return n.entryWords(step, privileges)
	case engine.RulePublicPage:
		return fmt.Sprintf("The site lists %s as a public page.", at)
	case engine.RuleGuardedPath:
		return fmt.Sprintf("The site guards %s, which stays closed until it has a closed user group.", at)
	case engine.RuleExclusion:
		return fmt.Sprintf("The site lets %s through every closed user group.", review.PrincipalWords(step.Principal))
	case engine.RuleServiceUser:
		return fmt.Sprintf("The site lets %s, a service user, through every closed user group.", n.who)
	case engine.RuleAdminUser:
		return fmt.Sprintf("The site makes %s an admin user, who may do anything.", n.who)
	case engine.RuleSystem:
		return "The system principal may do anything."
	case engine.RuleClosure:
		return fmt.Sprintf("A policy is invalid, so %s is closed, and the other tests are made without that policy. %s", at, n.invalidWords(step.Rule))
	case engine.RuleDefaultAccess:
		outcome := "does not include it"
		if step.Granted {
			outcome = "grants it"
		}
		return fmt.Sprintf("No entry for %s settles %s here, and the site's default access (%s) %s.", n.who, privileges, n.site.Spec.DefaultAccess, outcome)
	default:
		return step.Rule.String()
	}
}

// invalidWords says what is wrong with the policy that a closure stands in for.
func (n *narrator) invalidWords(closure *engine.Rule) string {
	source := n.site.SourceOf(closure)
	errs := n.site.States[policy.Ref{Kind: source.Kind, Namespace: n.site.Namespace, Name: source.Name}].Errors
	if len(errs) == 0 {
		return "`cug lint` says what is wrong."
	}
	return review.Printable(errs.ToAggregate().Error()) + "."
}

func (n *narrator) requirementWords(step engine.Step) string {
	if step.Rule == nil {
		return "No login is required."
	}
	at := review.Printable(step.Rule.Path)
	if step.Rule.Kind == engine.RuleCUG || step.Rule.Kind == engine.RuleGuardedPath {
		at += ", which is closed to anonymous visitors"
	}
	switch {
	case step.Required && step.Granted:
		return fmt.Sprintf("A login is required for %s, and %s is signed in.", at, n.who)
	case step.Required:
		return fmt.Sprintf("A login is required for %s, and the visitor has not signed in.", at)
	case step.Rule.Implied:
		return fmt.Sprintf("No login is required for %s, as it is a login page.", at)
	}
	return fmt.Sprintf("No login is required for %s, which is exempt.", at)
}

func (n *narrator) cugWords(step engine.Step) string {
	lead := "The closed user group at " + review.Printable(step.Rule.Path)
	if step.Granted {
		return fmt.Sprintf("%s lets in %s.", lead, review.PrincipalWords(step.Principal))
	}
	cug := n.site.CUG(step.Rule)
	members := review.Principals{Groups: cug.Groups, Users: cug.Users}
	if members.IsZero() {
		return lead + " lets in nobody."
	}
	return fmt.Sprintf("%s lets in only %s; %s is not among them.", lead, members, n.who)
}

func (n *narrator) entryWords(step engine.Step, privileges string) string {
	entry := n.site.Entry(step.Rule)
	verb := "denies"
	if step.Granted {
		verb = "allows"
	}
	text := fmt.Sprintf("An entry at %s %s %s for %s", review.Printable(step.Rule.Path), verb, privileges, review.PrincipalWords(step.Principal))
	if limits := review.RestrictionWords(entry.Restrictions, step.Rule.Implied); limits != "" {
		text += ", limited to " + limits
	}
	text += "."
	if step.Rule.Implied {
		text += fmt.Sprintf(" This follows from its actions (%s): inside a page's content, adding and removing nodes counts as modify.", strings.Join(entry.Actions, ", "))
	}
	if entry.Restrictions.NTNames != nil && step.Item.NodeType == "" {
		text += " The node's type is not known, so the deny is taken to apply."
	}
	return text
}
