package actool

import (
	"regexp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/actool/el"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

var entryFields = []string{"path", "permission", "privileges", "actions", "repGlob", "restrictions", "keepOrder"}

// actionNames maps AC Tool's actions to ours.
var actionNames = map[string]string{
	"read": "read", "modify": "modify", "create": "create", "delete": "delete",
	"acl_read": "readACL", "acl_edit": "editACL", "replicate": "replicate",
}

// Entry is an entry as written, before wildcards and actions are expanded.
type Entry struct {
	// ID is the id of the user or group.
	ID   string
	Path string
	Deny bool
	repo.Shorthand
	Restrictions repo.Restrictions
	KeepOrder    bool
	Source       report.Source

	// inOrder marks an entry of a dump by path, which lists them as the instance has them.
	inOrder bool
}

func (c *Config) entries(item *el.Value, file report.Source) error {
	if c.dump && len(item.Keys()) == 1 && item.Keys()[0].Scalar() == "" {
		item = el.NewMap(el.NewTexts([]string{repo.RepositoryLevel}).Items(), item.Items()).At(item.Line)
	}
	id, body, err := soleKey(item, file, "a user or group")
	if err != nil {
		return err
	}
	if body != nil && body.Kind() != el.List {
		return file.At(item.Line).Errorf(`the entries of %q are a list; start each with "- "`, id)
	}
	for _, fields := range body.Items() {
		if fields.Kind() != el.Map {
			return file.At(item.Line).Errorf(`an entry of %q has no fields; write "- path: /content"`, id)
		}
		owner := id
		principal := fields.Get("principal")
		if principal != nil && c.dump {
			owner, fields = principal.Scalar(), withPath(fields, id)
		} else if strings.HasPrefix(id, "/") {
			return file.At(fields.Line).Errorf("an entry below a path needs a principal, as in a dump by path; a configuration lists entries below a user or group")
		}
		if err := c.entry(owner, fields, principal != nil && c.dump, file); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) entry(id string, fields *el.Value, inOrder bool, file report.Source) error {
	if err := c.checkFields(fields, entryFields, file); err != nil {
		return err
	}
	e := Entry{ID: id, Source: file.At(fields.Line), KeepOrder: isTrue(fields.Get("keepOrder")), inOrder: inOrder}
	e.Path, e.Privileges = repo.TrimSlash(strings.TrimSpace(fields.Get("path").Scalar())), texts(fields.Get("privileges"))
	permission, actions := strings.TrimSpace(fields.Get("permission").Scalar()), texts(fields.Get("actions"))
	content := fields.Get("initialContent")
	c.reportInitialContent(content, file)
	if err := c.checkInitialContent(e, fields, file); err != nil {
		return err
	}
	if len(e.Privileges)+len(actions) == 0 && strings.TrimSpace(content.Scalar()) != "" && slices.Contains([]string{"", "allow", "deny"}, permission) {
		return nil
	}
	if err := e.read(fields, permission, actions); err != nil {
		return err
	}
	if c.dump {
		e.rejoinGlob()
	} else if err := c.checkEntry(&e, fields); err != nil {
		return err
	}
	c.Entries = append(c.Entries, e)
	return nil
}

// closesContent finds, in document view XML, whatever could keep somebody out.
var closesContent = regexp.MustCompile(`DenyACE|CugPolicy|AuthenticationRequired|cugEnabled`)

// reportInitialContent accounts for the policies in initialContent. AC Tool creates
// that content only where the node is missing, which the input cannot tell.
func (c *Config) reportInitialContent(content *el.Value, file report.Source) {
	const message = "the policies in initialContent are not imported, as AC Tool installs them only if the node is missing; move them to a content package"
	if closesContent.MatchString(content.Scalar()) {
		c.repo.Report.Addf(report.Loss, file.At(content.Line), message)
	} else if strings.Contains(content.Scalar(), "GrantACE") {
		c.repo.Report.Addf(report.Skipped, file.At(content.Line), message)
	}
}

func (e *Entry) read(fields *el.Value, permission string, actions []string) error {
	at := func(field string) report.Source {
		if v := fields.Get(field); v != nil && v.Line > 0 {
			return e.Source.At(v.Line)
		}
		return e.Source
	}
	if e.Deny = permission == "deny"; !e.Deny && permission != "allow" {
		return at("permission").Errorf("permission must be allow or deny")
	}
	for _, action := range actions {
		name, ok := actionNames[action]
		if !ok {
			return at("actions").Errorf("unknown action %q; the actions are read, modify, create, delete, acl_read, acl_edit and replicate", action)
		}
		if !slices.Contains(e.Actions, name) {
			e.Actions = append(e.Actions, name)
		}
	}
	if len(e.Actions)+len(e.Privileges) == 0 {
		return e.Source.Errorf("an entry needs actions or privileges")
	}
	switch {
	case len(fields.Get("path").Items()) > 0:
		return at("path").Errorf("an entry has one path; use a FOR loop for several")
	case e.Path == "":
		e.Path = repo.RepositoryLevel
	case slices.ContainsFunc(strings.Split(e.Path, "/"), func(name string) bool { return name != "*" && strings.Contains(name, "*") }):
		return at("path").Errorf(`path %q: "*" stands for a whole segment only; use the parent's path and a repGlob`, e.Path)
	}
	if err := e.readRestrictions(fields.Get("repGlob"), fields.Get("restrictions")); err != "" {
		return e.Source.Errorf("%s", err)
	}
	return nil
}

// readRestrictions returns what is wrong, or "".
func (e *Entry) readRestrictions(glob, restrictions *el.Value) (problem string) {
	switch {
	case restrictions.Kind() != el.Map && restrictions != nil:
		return `restrictions is a map, such as "rep:ntNames: cq:Page"`
	case glob != nil && restrictions.Get(repo.Glob) != nil:
		return "repGlob and the restriction rep:glob are the same thing; keep one"
	case glob.Kind() == el.List:
		return "repGlob is one pattern; the restriction rep:globs takes several"
	case glob != nil:
		e.Restrictions = repo.Restrictions{{Name: repo.Glob, Values: []string{glob.Scalar()}}}
	}
	for i, key := range restrictions.Keys() {
		value := restrictions.Items()[i]
		if value == nil {
			continue
		}
		r := repo.Restriction{Name: key.Scalar(), Values: texts(value)}
		// For these three the empty string is a value: the node itself, or names without a prefix.
		if value.Kind() != el.List && (r.Name == repo.Glob || r.Name == "rep:globs" || r.Name == "rep:prefixes") {
			r.Values = strings.Split(value.Scalar(), ",")
			for j, text := range r.Values {
				r.Values[j] = strings.TrimSpace(text)
			}
		}
		e.Restrictions = append(e.Restrictions, r)
	}
	return ""
}
