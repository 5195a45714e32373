// Package repo models the part of an AEM repository that decides access. Each
// format installs into it as it would into AEM, so later sources replace, merge
// with and remove what earlier ones wrote.
//
// As in Oak, principals here share one name space and may be of unknown kind.
package repo

import (
	"fmt"
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/report"
)

// MaxEntries is the number of access control entries that an import may expand to.
const MaxEntries = 1_000_000

// MaxPathBytes leaves room for plain content below the longest path that a policy may have.
const MaxPathBytes = 4 * engine.MaxPathBytes

// ErrTooManyEntries is returned past MaxEntries.
var ErrTooManyEntries = fmt.Errorf("the input expands to more than the limit of %d entries; import it in parts", MaxEntries)

// RepositoryLevel is the path of entries that govern the repository and no node.
const RepositoryLevel = ":repository"

// Repository is the state after the sources installed so far.
type Repository struct {
	Report     *report.Report
	Privileges *Privileges
	Principals *Principals
	// ACLs holds the lists of rep:policy nodes.
	ACLs *Lists
	// PrincipalACLs holds the entries of principal-based policies, at their effective paths.
	PrincipalACLs *Lists
	// CUGs holds the rep:cugPolicy nodes by the path that they govern.
	CUGs map[string]*CUG
	// Marks holds the nodes that have login or legacy CUG properties, by path.
	Marks map[string]*Marks
	// URLs holds what gives content other URLs than its path.
	URLs  URLs
	Pages Pages
	// Content is the node tree. It is nil unless a source needs to look at it.
	Content *Node
	// Settings is the OSGi configuration.
	Settings Settings
	// Baseline says what lies beneath the project, and BaselineFile names the file that --baseline gave.
	Baseline     Baseline
	BaselineFile string

	admitted int
}

// New returns an empty repository that reports to r.
func New(r *report.Report) *Repository {
	privileges := NewPrivileges()
	return &Repository{
		Report:        r,
		Privileges:    privileges,
		Principals:    newPrincipals(),
		ACLs:          NewLists(privileges),
		PrincipalACLs: NewLists(privileges),
		CUGs:          map[string]*CUG{},
		Marks:         map[string]*Marks{},
		Pages:         Pages{map[string]string{}, map[string]string{}},
	}
}

// CUG is a closed user group policy.
type CUG struct {
	Principals []string
	Sources    []report.Source
}

// Names of the mixin and the properties that Marks stands for.
const (
	MixinAuthRequired    = "granite:AuthenticationRequired"
	PropLoginPath        = "granite:loginPath"
	PropSlingLoginPath   = "sling:loginPath"
	PropLegacyEnabled    = "cq:cugEnabled"
	PropLegacyPrincipals = "cq:cugPrincipals"
	PropLegacyLoginPage  = "cq:cugLoginPage"
	PropLegacyRealm      = "cq:cugRealm"
)

// LoginMixins is a set of the mixins that require a login: AEM's, and Sling's own.
type LoginMixins uint8

// LoginMixinsIn returns those among the named mixins.
func LoginMixinsIn(names ...string) (found LoginMixins) {
	for i, mixin := range []string{MixinAuthRequired, "sling:AuthenticationRequired"} {
		if slices.Contains(names, mixin) {
			found |= 1 << i
		}
	}
	return found
}

// IsMark reports whether a property of this name belongs in Marks.
func IsMark(property string) bool {
	switch property {
	case PropLoginPath, PropSlingLoginPath, PropLegacyEnabled, PropLegacyPrincipals, PropLegacyLoginPage, PropLegacyRealm:
		return true
	}
	return false
}

// Marks is what one node says about logging in and about CUGs before AEM 6.3.
type Marks struct {
	// Login holds the mixins apart, as removing one leaves the other in force.
	Login LoginMixins
	// CUGMixin is rep:CugMixin, which means nothing without a policy node.
	CUGMixin bool
	// Properties holds the values of the properties for which IsMark is true.
	Properties map[string][]string
	Source     report.Source
}

// First returns a property's first value, or "".
func (m *Marks) First(property string) string {
	if values := m.Properties[property]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// AuthRequired reports whether a mixin requires a login.
func (m *Marks) AuthRequired() bool { return m.Login != 0 }

// Restricts reports whether the marks require a login or close a page.
func (m *Marks) Restricts() bool { return m.AuthRequired() || m.LegacyCUG() }

// LegacyCUG reports whether cq:cugEnabled is on.
func (m *Marks) LegacyCUG() bool { return strings.EqualFold(m.First(PropLegacyEnabled), "true") }

// Mark returns the marks of a node, creating them, and records who last wrote to them.
func (r *Repository) Mark(path string, at report.Source) *Marks {
	m := r.Marks[path]
	if m == nil {
		m = &Marks{Properties: map[string][]string{}}
		r.Marks[path] = m
	}
	m.Source = at
	return m
}

// Join returns the path of a child node.
func Join(parent, name string) string {
	if parent == "/" {
		return "/" + name
	}
	return parent + "/" + name
}

// Split returns a node's parent and name. The root is its own parent.
func Split(path string) (parent, name string) {
	i := strings.LastIndexByte(path, '/')
	if i <= 0 {
		return "/", path[i+1:]
	}
	return path[:i], path[i+1:]
}

// TrimSlash cuts the trailing slashes that people write and the JCR API ignores.
func TrimSlash(path string) string {
	if trimmed := strings.TrimRight(path, "/"); trimmed != "" || path == "" {
		return trimmed
	}
	return "/"
}
