package actool

import (
	"cmp"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/actool/el"
	"github.com/cug-operator/cug/internal/aem/javaregex"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

var authorizableFields = []string{
	"path", "isMemberOf", "memberOf", "members", "externalId", "externalSync", "virtual", "migrateFrom", "isSystemUser",
	"disabled", "impersonationAllowedFor", "appendToKeyStore",
	"unmanagedAcePathsRegex", "unmanagedExternalIsMemberOfRegex", "unmanagedExternalMembersRegex",
}

// Authorizable is a group or user of the configuration.
type Authorizable struct {
	repo.Authorizable
	Name, Description string
	MemberOf, Members []string
	Virtual           bool

	unmanaged unmanaged
	external  bool
	// listedAt holds the line that names each of MemberOf and Members.
	listedAt map[string]report.Source
}

// unmanaged holds the patterns of what AC Tool leaves alone when it cleans up. Nil matches nothing.
type unmanaged struct{ paths, memberOf, members *javaregex.Pattern }

func (u *unmanaged) read(fields *el.Value, prefix string, file report.Source) error {
	for _, setting := range []struct {
		name    string
		pattern **javaregex.Pattern
	}{{"AcePathsRegex", &u.paths}, {"ExternalIsMemberOfRegex", &u.memberOf}, {"ExternalMembersRegex", &u.members}} {
		if v := fields.Get(prefix + setting.name); v != nil {
			var err error
			if *setting.pattern, err = javaregex.Compile(v.Scalar()); err != nil {
				return file.At(v.Line).Errorf("%s%s: %w", prefix, setting.name, err)
			}
		}
	}
	return nil
}

func (c *Config) authorizable(item *el.Value, kind repo.Kind, file report.Source) error {
	id, body, err := soleKey(item, file, "a user or group")
	if err != nil {
		return err
	}
	at := file.At(item.Line)
	if body != nil && (body.Kind() != el.List || len(body.Items()) > 1) {
		return at.Errorf(`a user or group holds a list of one map: put "- " before its first field only`)
	}
	var fields *el.Value
	if len(body.Items()) == 1 {
		if fields = body.Items()[0]; fields.Kind() != el.Map {
			return at.Errorf(`the fields of a user or group are written "name: value"`)
		}
	}
	if first := c.byID[strings.ToLower(id)]; first != nil {
		return at.Errorf("%q is already defined at %s; ids are unique across the files of an import. "+
			"If the two files are never installed together, choose with --module or --exclude", id, first.Source)
	}
	a := &Authorizable{Authorizable: repo.Authorizable{ID: id, Principal: id, Kind: kind, Source: at}}
	if err := c.checkFields(fields, authorizableFields, file); err != nil {
		return err
	}
	if err := a.read(fields); err != nil {
		return err
	}
	if err := c.checkAuthorizable(a, fields); err != nil {
		return err
	}
	if old := fields.Get("migrateFrom").Scalar(); old != "" {
		// The old group's users are in the repository, or now in the identity provider under the old name.
		c.repo.Report.Addf(report.Warning, at, "%q takes over the users of %q, which only the repository knows; move them in your identity provider", id, old)
	}
	c.Authorizables, c.byID[strings.ToLower(id)] = append(c.Authorizables, a), a
	return nil
}

func (a *Authorizable) read(fields *el.Value) error {
	a.Name, a.Description = fields.Get("name").Scalar(), fields.Get("description").Scalar()
	a.listedAt = map[string]report.Source{}
	a.MemberOf, a.Members = a.list(fields.Get(memberOfField(fields))), a.list(fields.Get("members"))
	a.Folder = repo.HomeFolder(a.Kind, strings.TrimSpace(fields.Get("path").Scalar()))
	a.Impersonators = texts(fields.Get("impersonationAllowedFor"))
	a.Virtual = isTrue(fields.Get("virtual"))
	if disabled := strings.TrimSpace(fields.Get("disabled").Scalar()); a.Kind == repo.User {
		a.Disabled = disabled != "" && !strings.EqualFold(disabled, "false")
		if isTrue(fields.Get("isSystemUser")) {
			a.Kind = repo.ServiceUser
		}
	}
	if external := fields.Get("externalId").Scalar(); external != "" {
		a.Principal, a.external = external, true
		if i := strings.LastIndexByte(external, ';'); i >= 0 {
			a.Principal = external[:i]
		}
	}
	if len(a.Members) > 0 && a.Kind != repo.Group {
		return a.Source.Errorf("%q cannot have members, as it is a user", a.ID)
	}
	return a.unmanaged.read(fields, "unmanaged", a.Source)
}

// memberOfField returns the field that counts: the old name only in the absence of the new one.
func memberOfField(fields *el.Value) string {
	if indexOfKey(fields, "isMemberOf") >= 0 {
		return "isMemberOf"
	}
	return "memberOf"
}

func indexOfKey(fields *el.Value, name string) int {
	return slices.IndexFunc(fields.Keys(), func(key *el.Value) bool { return key.Scalar() == name })
}

// list reads a field of ids, and remembers the line of each.
func (a *Authorizable) list(field *el.Value) []string {
	if field == nil {
		return nil
	}
	line := max(field.Line, a.Source.Line)
	ids := texts(field)
	for _, id := range ids {
		a.listedAt[id] = a.Source.At(line)
	}
	for _, item := range field.Items() {
		if item != nil && item.Line > line {
			a.listedAt[strings.TrimSpace(item.Scalar())] = a.Source.At(item.Line)
		}
	}
	return ids
}

// preferMemberOf turns members that the configuration defines into their own isMemberOf, as AC Tool does first of all.
func (c *Config) preferMemberOf() error {
	for _, group := range c.Authorizables {
		group.Members = slices.DeleteFunc(group.Members, func(id string) bool {
			member := c.byID[strings.ToLower(id)]
			if member != nil {
				member.MemberOf, member.listedAt[group.ID] = append(member.MemberOf, group.ID), group.listedAt[id]
			}
			return member != nil
		})
		if group.Virtual && len(group.Members) > 0 {
			return group.Source.Errorf("%q cannot have members from outside the configuration, as it is a virtual group", group.ID)
		}
	}
	return nil
}

// flatten dissolves virtual groups: those who name one in isMemberOf get its memberships
// instead, and copies of its entries after all others.
func (c *Config) flatten() error {
	heirs := map[string][]*Authorizable{}
	used := map[*Authorizable]bool{}
	var kept []*Authorizable
	for _, a := range c.Authorizables {
		if a.Virtual {
			continue
		}
		var groups []string
		seen := map[*Authorizable]bool{}
		for queue := slices.Clone(a.MemberOf); len(queue) > 0; queue = queue[1:] {
			if group := c.byID[strings.ToLower(queue[0])]; group == nil || !group.Virtual {
				groups = append(groups, queue[0])
			} else if !seen[group] {
				seen[group], used[group] = true, true
				heirs[group.ID] = append(heirs[group.ID], a)
				queue = append(queue, group.MemberOf...)
				for _, id := range group.MemberOf {
					a.listedAt[id] = cmp.Or(a.listedAt[id], group.listedAt[id])
				}
			}
		}
		a.MemberOf, kept = groups, append(kept, a)
	}
	inherited := map[*Authorizable][]Entry{}
	c.Entries = slices.DeleteFunc(c.Entries, func(e Entry) bool {
		owner := c.byID[strings.ToLower(e.ID)]
		if owner != nil && owner.Virtual {
			inherited[owner] = append(inherited[owner], e)
		}
		return owner != nil && owner.Virtual
	})
	for _, group := range c.Authorizables {
		if group.Virtual && !used[group] {
			return group.Source.Errorf("no isMemberOf names the virtual group %q; use it or remove it", group.ID)
		}
		if len(c.Entries)+len(inherited[group])*len(heirs[group.ID]) > repo.MaxEntries {
			return group.Source.Errorf("%w", repo.ErrTooManyEntries)
		}
		for _, e := range inherited[group] {
			for _, heir := range heirs[group.ID] {
				e.ID = heir.ID
				c.Entries = append(c.Entries, e)
			}
		}
	}
	c.Authorizables = kept
	return nil
}
