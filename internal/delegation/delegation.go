// Package delegation decides from a site's own access control lists whether a
// Kubernetes user may store or delete a policy. It does no I/O.
//
// The rule is that the user holds the kind's privileges wherever the policy has
// an effect, which is more than its own path. The engine says where that is.
package delegation

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// Refusal says why a delegate may not make a change.
type Refusal struct {
	Field, Detail string
	// Fix is what the delegate can do alone, if anything.
	Fix string
}

func (r *Refusal) Error() string { return r.Field + ": " + r.Detail }

// Delegate is a user under a site's present policy.
type Delegate struct {
	set     *engine.Set
	subject *engine.Subject
}

// New prepares to judge the changes that user makes to site at now.
func New(site engine.Policy, user engine.Identity, now time.Time) (*Delegate, error) {
	// defaultAccess gives no rights here: readWrite would let everyone edit requirements.
	site.DefaultPrivileges = nil
	// What is stored while a feature is off takes effect unchecked once it is turned on.
	site.CUG.Enabled = true
	for _, supported := range []*[]string{&site.CUG.SupportedPaths, &site.RequirementPaths} {
		if len(*supported) == 0 {
			*supported = []string{"/"}
		}
	}
	set, err := engine.Compile(site)
	if err != nil {
		return nil, fmt.Errorf("compiling the site: %w", err)
	}
	return &Delegate{set, set.At(now).Subject(user)}, nil
}

// Check returns a *Refusal unless the delegate may manage o. An update takes two
// calls: for the stored object and for the new one.
func (d *Delegate) Check(ctx context.Context, o v1alpha1.Policy) error {
	if r := d.subject.Blocked(); r != nil {
		return &Refusal{Field: "user", Detail: "Revocation " + r.Name + " blocks them"}
	}
	privileges := []string{"jcr:readAccessControl", "jcr:modifyAccessControl"}
	var areas []engine.Area
	var err error
	converted := policy.Convert(o)
	switch o.KindName() {
	case v1alpha1.KindClosedUserGroup:
		areas, err = d.set.ReachOfCUG(converted.CUGs[0])
	case v1alpha1.KindAuthRequirement:
		privileges = []string{"jcr:nodeTypeManagement"}
		areas, err = d.set.ReachOfRequirement(converted.Requirements[0])
	case v1alpha1.KindAccessControlList:
		areas, err = d.set.ReachOfACL(converted.ACLs[0].Path)
	default:
		return &Refusal{Field: "kind", Detail: "a " + o.KindName() + " has an effect on the whole site, so it cannot be delegated"}
	}
	if err != nil {
		return &Refusal{Field: "spec.path", Detail: "the policy is not valid, so what it reaches is not known"}
	}
	want, err := d.set.Privileges(privileges...)
	if err != nil {
		return err
	}
	for _, area := range areas {
		if err := ctx.Err(); err != nil {
			return err
		}
		if missing := d.firstGap(area, want); missing != nil {
			return refusal(area, privileges, missing)
		}
	}
	if len(converted.ACLs) > 0 {
		return checkGlobs(converted.ACLs[0])
	}
	return nil
}

// gap is a place where the user lacks the privileges.
type gap struct {
	where, cause string
	// page is set if the place is one of the area's Pages.
	page bool
}

func (d *Delegate) firstGap(area engine.Area, want engine.Privileges) *gap {
	atNode := func(path string) engine.Decision { return d.subject.Check(engine.Item{Path: path}, want) }
	for i, path := range append([]string{area.Path}, area.Pages...) {
		if decision := atNode(path); !decision.Allowed {
			return &gap{where: "at " + path, cause: d.cause(decision), page: i > 0}
		}
	}
	for _, path := range append([]string{area.Path}, area.Lists...) {
		if decision := d.subject.CheckThroughout(path, want); !decision.Allowed {
			cause := d.cause(decision)
			if atNode(path).Allowed {
				cause += `, given that a restricted deny counts wherever it could match, and a restricted allow only with globs like "/news*"`
			}
			return &gap{where: "in all of the subtree " + path, cause: cause}
		}
	}
	return nil
}

func (d *Delegate) cause(refused engine.Decision) string {
	missing := strings.Join(d.set.PrivilegeNames(refused.Missing), " and ")
	switch rule := refused.Rule; rule.Kind {
	case engine.RuleACL:
		return fmt.Sprintf("AccessControlList %s denies the user %s", rule.Name, missing)
	case engine.RuleClosure:
		return fmt.Sprintf("the invalid policy %s has closed %s", rule.Name, rule.Path)
	default:
		return "no list gives the user " + missing
	}
}

func refusal(area engine.Area, privileges []string, missing *gap) *Refusal {
	r := &Refusal{Field: "spec.path", Detail: fmt.Sprintf("this takes %s %s", strings.Join(privileges, " and "), missing.where)}
	var routes []string
	if area.LiveCopy {
		routes = append(routes, "a live copy")
	}
	switch {
	case area.LoginPage && area.LiveCopy:
		routes = append(routes, "the exemption of the login page there")
	case area.LoginPage:
		routes = append(routes, "the exemption of its login page")
		r.Field, r.Fix = "spec.loginPath", "Leave loginPath out to inherit the login page"
	}
	if missing.page || area.SharesURLs {
		routes = append(routes, "a similar name (the dot in a name, or its case), since one URL can mean either node")
	}
	if len(routes) > 0 {
		r.Detail += ", which the policy reaches through " + strings.Join(routes, " and ")
	}
	r.Detail += "; " + missing.cause
	return r
}

// checkGlobs refuses a glob that spells the name of a sibling. The entry would
// not reach it, but whoever reads the list, or exports it, should not have to know.
func checkGlobs(list engine.ACL) error {
	for i, entry := range list.Entries {
		globs := slices.Clone(entry.Restrictions.Globs)
		if entry.Restrictions.Glob != nil {
			globs = append(globs, *entry.Restrictions.Glob)
		}
		for _, glob := range globs {
			if engine.GlobNamesSibling(list.Path, glob) || list.Path != "/" && slices.Contains(strings.Split(glob, "/"), "..") {
				return &Refusal{fmt.Sprintf("spec.entries[%d].restrictions", i),
					fmt.Sprintf("the glob %q names %s, outside the list's subtree", glob, list.Path+glob), `Start it with "/" and leave out ".."`}
			}
		}
	}
	return nil
}
