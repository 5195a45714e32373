package validator

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// Site is what the cases need to know of the site under test.
type Site interface {
	// Subject returns the user with this id, or a member of the group with it, and false if there is neither.
	Subject(id string) (v1alpha1.AccessSubject, bool)
	// Home returns the node of a user or group, or "".
	Home(id string) string
	// IsPage reports whether a node is known to be a page.
	IsPage(path string) bool
}

// Case is one action of a written case.
type Case struct {
	v1alpha1.AccessCase
	// Unjudged, if set, says why the case cannot be judged without a repository.
	Unjudged string
	Source   report.Source
}

const (
	sectionPages     = "pages"
	sectionUserAdmin = "useradmin"
)

var knownFields = map[string][]string{
	sectionPages:     {"path", "actions", "permission", "template", "propertyNamesModify", "deactivateAfterPublish", "simulate", "isDeactivate", "destination"},
	sectionUserAdmin: {"action", "permission", "path", "group", "groupId", "userId", "simulate"},
}

// Cases returns a case for each action, as the validator tests each by itself.
func (w Written) Cases(site Site) []Case {
	actions := strings.FieldsFunc(cmp.Or(w.Fields["actions"], w.Fields["action"], "?"), func(r rune) bool { return r == ',' || r == ' ' })
	if len(actions) == 0 {
		actions = []string{"?"}
	}
	cases := make([]Case, len(actions))
	for i, action := range actions {
		c := &cases[i]
		c.Source, c.Expect = w.Source, w.Fields["permission"]
		c.Name = strings.TrimSpace(fmt.Sprintf("%s: %s %s", w.ID, action, cmp.Or(w.Fields["path"], w.target())))
		subject, known := site.Subject(w.ID)
		switch c.Subject, c.Unjudged = subject, w.problem(); {
		case c.Unjudged != "":
		case !known:
			c.Unjudged = fmt.Sprintf("the input has no user or group %q", w.ID)
		case w.Section == sectionPages:
			c.Unjudged = w.page(&c.AccessCase, action, site)
		default:
			c.Unjudged = w.userAdmin(&c.AccessCase, action, site)
		}
	}
	return cases
}

func (w Written) target() string {
	return cmp.Or(w.Fields["group"], w.Fields["groupId"], w.Fields["userId"])
}

// problem returns what is wrong with a case, whatever its action.
func (w Written) problem() string {
	known := knownFields[w.Section]
	if known == nil {
		return fmt.Sprintf("only the sections %s and %s can be judged, not %q", sectionPages, sectionUserAdmin, w.Section)
	}
	if name := variable.FindString(w.ID); name != "" {
		return "the variable " + name + " is not defined"
	}
	for _, field := range slices.Sorted(maps.Keys(w.Fields)) {
		if !slices.Contains(known, field) {
			return fmt.Sprintf("the field %q is unknown; the fields are %s", field, strings.Join(known, ", "))
		}
		if name := variable.FindString(w.Fields[field]); name != "" {
			return "the variable " + name + " is not defined"
		}
	}
	if permission := w.Fields["permission"]; permission != "allow" && permission != "deny" {
		return "permission must be allow or deny"
	}
	return ""
}

var pageActions = map[string]string{
	"read": "read", "modify": "modify", "create": "create", "delete": "delete", "readACL": "readACL", "writeACL": "editACL", "publish": "replicate",
}

func (w Written) page(c *v1alpha1.AccessCase, action string, site Site) (unjudged string) {
	c.Path = repo.TrimSlash(w.Fields["path"])
	if strings.Contains(c.Path, "*") {
		return "a path with * stands for pages that only the repository knows; name one, or use a FOR loop"
	}
	if err := engine.CheckPath(c.Path); err != nil {
		return fmt.Sprintf("%q is not a content path: %v", c.Path, err)
	}
	switch {
	// A deny is held to the one right that the validator looks at, unless it would try the whole task.
	case action == "publish" && (c.Expect == "allow" || w.Fields["simulate"] == "true"):
		c.Task, c.Template = v1alpha1.TaskPublish, w.Fields["template"]
	case action == "modify" && site.IsPage(c.Path):
		c.Task = v1alpha1.TaskEdit
	case action == "rollOut":
		c.Task, c.Destination = v1alpha1.TaskRollOut, repo.TrimSlash(w.Fields["destination"])
	case action == "move":
		c.Task, c.Destination = v1alpha1.TaskMove, repo.TrimSlash(w.Fields["destination"])
	case pageActions[action] != "":
		c.Actions = []string{pageActions[action]}
	default:
		return fmt.Sprintf("the action %q is unknown; the actions are read, modify, create, delete, readACL, writeACL, publish, move and rollOut", action)
	}
	return ""
}

func (w Written) userAdmin(c *v1alpha1.AccessCase, action string, site Site) (unjudged string) {
	c.Privileges = []string{"jcr:read", "rep:userManagement"}
	switch action {
	case "createUser":
		c.Path = repo.HomeFolder(repo.User, w.Fields["path"])
		return ""
	case "createGroup":
		c.Path = repo.HomeFolder(repo.Group, w.Fields["path"])
		return ""
	case "assignUserToGroup", "deleteUser", "deleteGroup":
	case "modifyUser", "modifyGroup":
		// The validator writes a property of the profile, which is ordinary content.
		c.Privileges = []string{"jcr:read", "jcr:modifyProperties"}
	default:
		return fmt.Sprintf("the action %q is unknown; the actions are assignUserToGroup, and create, modify and delete with User or Group", action)
	}
	if c.Path = site.Home(w.target()); c.Path == "" {
		return fmt.Sprintf("the input does not say where in /home %q is; add the file that defines it, or a dump as --baseline", w.target())
	}
	if strings.HasPrefix(action, "modify") {
		c.Path += "/profile"
	}
	return ""
}
