package engine

import "time"

// Policy is everything that decides access in one site. The zero value grants nothing.
type Policy struct {
	Settings `json:"settings"`

	CUGs         []CUG         `json:"cugs,omitempty"`
	ACLs         []ACL         `json:"acls,omitempty"`
	Requirements []Requirement `json:"requirements,omitempty"`
	Groups       []Group       `json:"groups,omitempty"`
	Closures     []Closure     `json:"closures,omitempty"`
	Filters      []Filter      `json:"filters,omitempty"`
	Revocations  []Revocation  `json:"revocations,omitempty"`
}

// Settings apply to a whole site. No field has a hidden default, but for Login.DefaultPage.
type Settings struct {
	// DefaultPrivileges are held by everyone unless an entry says otherwise.
	DefaultPrivileges []string    `json:"defaultPrivileges,omitempty"`
	CUG               CUGSettings `json:"cug,omitzero"`
	// RequirementPaths are the subtrees in which a Requirement counts.
	RequirementPaths []string `json:"requirementPaths,omitempty"`
	// AdminUsers pass every model.
	AdminUsers []string `json:"adminUsers,omitempty"`
	// ServiceUsers pass every CUG.
	ServiceUsers     []string          `json:"serviceUsers,omitempty"`
	CustomPrivileges []CustomPrivilege `json:"customPrivileges,omitempty"`
	Login            LoginSettings     `json:"login,omitzero"`
	URLs             URLSettings       `json:"urls,omitzero"`
	LiveCopies       []LiveCopy        `json:"liveCopies,omitempty"`
}

// CUGSettings configure the CUG model.
type CUGSettings struct {
	// SupportedPaths are the subtrees in which a CUG counts. As in Oak, others are ignored.
	SupportedPaths []string `json:"supportedPaths,omitempty"`
	// Enabled turns evaluation on. Without it CUGs are only listed.
	Enabled bool `json:"enabled,omitempty"`
	// Ranking places the model before (above [ACLRanking]) or after the ACL model.
	Ranking int `json:"ranking,omitempty"`
	// ExcludedGroups and ExcludedUsers pass every CUG.
	ExcludedGroups []string `json:"excludedGroups,omitempty"`
	ExcludedUsers  []string `json:"excludedUsers,omitempty"`
	// GuardedPaths have an empty CUG while no other stands there.
	GuardedPaths []string `json:"guardedPaths,omitempty"`
	// RequireLogin sends an anonymous visitor whom a CUG refuses to log in, as a [Requirement] would.
	RequireLogin bool `json:"requireLogin,omitempty"`
}

// LoginSettings name login pages by content path.
type LoginSettings struct {
	// DefaultPage is the last choice; empty means [BuiltinLoginPage].
	DefaultPage string         `json:"defaultPage,omitempty"`
	Mappings    []LoginMapping `json:"mappings,omitempty"`
	// ExpiredPasswordPage, if set, is the first choice for [Request.PasswordExpired].
	ExpiredPasswordPage string `json:"expiredPasswordPage,omitempty"`
}

// LoginMapping gives the subtree at Path the login page Page.
type LoginMapping struct {
	Path string `json:"path"`
	Page string `json:"page"`
}

// URLSettings say how a URL is read as content paths.
type URLSettings struct {
	// Exact turns off Sling's readings: selectors, extensions, suffixes and _ns_name.
	Exact bool `json:"exact,omitempty"`
	// Web reads a URL as ordinary web servers do, in place of Sling's readings: also
	// in another case, as an index file, and without its extensions. Paths then follow
	// [CheckWebPath], and none is access control content. It overrides Exact.
	Web bool `json:"web,omitempty"`
	// PageExtensions, without the dot, mark URLs that render a page.
	PageExtensions []string     `json:"pageExtensions,omitempty"`
	Mappings       []URLMapping `json:"mappings,omitempty"`
	// IgnoreCase compares all paths, mappings and restrictions case-folded.
	IgnoreCase bool `json:"ignoreCase,omitempty"`
	// AllowEncodedSlash judges %2F as a slash and as text instead of rejecting it.
	AllowEncodedSlash bool `json:"allowEncodedSlash,omitempty"`
	// Public are the decoded URL paths of single pages that anyone may GET, on every
	// host and whatever the policies say. Each also stands for its index.html.
	Public []string `json:"public,omitempty"`
}

// Sling reports whether URLs get Sling's readings.
func (u *URLSettings) Sling() bool { return !u.Exact && !u.Web }

// URLMapping replaces the URL prefix URL by the content path Path.
type URLMapping struct {
	URL  string `json:"url"`
	Path string `json:"path"`
	// Host, if set, limits the mapping to requests for that host; see [CheckHost].
	Host string `json:"host,omitempty"`
}

// LiveCopy repeats the CUGs and requirements below Blueprint below each of Copies.
type LiveCopy struct {
	Blueprint string   `json:"blueprint"`
	Copies    []string `json:"copies"`
}

// CustomPrivilege is a new leaf privilege or, with Aggregates, a name for several.
type CustomPrivilege struct {
	Name       string   `json:"name"`
	Aggregates []string `json:"aggregates,omitempty"`
}

// CUG lets only Groups and Users read the subtree at Path.
type CUG struct {
	Name   string   `json:"name"`
	Path   string   `json:"path"`
	Groups []string `json:"groups,omitempty"`
	Users  []string `json:"users,omitempty"`
	// Blueprint is set by Compile on a live copy's CUG: the path of the original.
	Blueprint string `json:"-"`
}

// ACL is a list of entries at Path. Lists at one path are joined by Order, then by Name.
type ACL struct {
	Name    string  `json:"name"`
	Path    string  `json:"path"`
	Order   int     `json:"order,omitempty"`
	Entries []Entry `json:"entries,omitempty"`
}

// Entry allows or denies Privileges and Actions to exactly one of Group and User.
type Entry struct {
	Allow        bool         `json:"allow,omitempty"`
	Group        string       `json:"group,omitempty"`
	User         string       `json:"user,omitempty"`
	Privileges   []string     `json:"privileges,omitempty"`
	Actions      []string     `json:"actions,omitempty"`
	Restrictions Restrictions `json:"restrictions,omitzero"`
}

// Restrictions are Oak's seven; all that are set must match. A nil list is
// absent. An empty one matches nothing, except for Current.
type Restrictions struct {
	Glob      *string  `json:"glob,omitzero"`
	Globs     []string `json:"globs,omitzero"`
	NTNames   []string `json:"ntNames,omitzero"`
	Prefixes  []string `json:"prefixes,omitzero"`
	ItemNames []string `json:"itemNames,omitzero"`
	Current   []string `json:"current,omitzero"`
	Subtrees  []string `json:"subtrees,omitzero"`
}

// Requirement sends anonymous requests for the subtree at Path to a login page.
type Requirement struct {
	Name string `json:"name"`
	Path string `json:"path"`
	// Exempt lifts a requirement from above instead.
	Exempt bool `json:"exempt,omitempty"`
	// LoginPath, if set, is the subtree's login page, and is exempt itself.
	LoginPath string `json:"loginPath,omitempty"`
	// Blueprint is set by Compile on a live copy's requirement: the path of the original.
	Blueprint string `json:"-"`
}

// Group adds Users and the members of Groups to the group Group, and its members to MemberOf.
type Group struct {
	Name     string   `json:"name"`
	Group    string   `json:"group"`
	Users    []string `json:"users,omitempty"`
	Groups   []string `json:"groups,omitempty"`
	MemberOf []string `json:"memberOf,omitempty"`
	// ValidFrom and ValidUntil, if set, limit all of that to a period; see [Set.At].
	ValidFrom  time.Time `json:"validFrom,omitzero"`
	ValidUntil time.Time `json:"validUntil,omitzero"`
}

// Closure refuses everything in the subtree at Path, to all but admin users and
// the system. It stands in for a policy that cannot be evaluated; nothing nested reopens it.
type Closure struct {
	Name string `json:"name"`
	Path string `json:"path"`
}
