package oak

// Trial is a site, and questions about it.
type Trial struct {
	Site      Site       `json:"site"`
	Subjects  []Subject  `json:"subjects"`
	Questions []Question `json:"questions"`
	// Install, if set, supplies the site's privileges, memberships, CUGs and lists in place of Site.
	Install *Install `json:"install,omitempty"`
}

// Site holds the settings and policies that Oak has a notion of.
type Site struct {
	// DefaultAccess is none, read or readWrite. Oak gets it as the root's first entry.
	DefaultAccess  string      `json:"defaultAccess"`
	CUGEnabled     bool        `json:"cugEnabled"`
	SupportedPaths []string    `json:"supportedPaths"`
	Exclude        Principals  `json:"exclude"`
	AdminUsers     []string    `json:"adminUsers"`
	ServiceUsers   []string    `json:"serviceUsers"`
	Privileges     []Privilege `json:"privileges"`
	Groups         []Group     `json:"groups"`
	CUGs           []CUG       `json:"cugs"`
	ACLs           []ACL       `json:"acls"`
}

// Principals names users and groups.
type Principals struct {
	Users  []string `json:"users"`
	Groups []string `json:"groups"`
}

// Privilege is a custom privilege. An aggregate follows its members.
type Privilege struct {
	Name       string   `json:"name"`
	Aggregates []string `json:"aggregates"`
}

// Group is a group with its direct members.
type Group struct {
	Name    string     `json:"name"`
	Members Principals `json:"members"`
}

// CUG is a closed user group. A path has at most one.
type CUG struct {
	Path    string     `json:"path"`
	Members Principals `json:"members"`
}

// ACL is a list of entries. Lists at one path are joined in order.
type ACL struct {
	Path    string  `json:"path"`
	Entries []Entry `json:"entries"`
}

// Entry allows or denies privileges to either a user or a group.
type Entry struct {
	Allow        bool          `json:"allow"`
	User         string        `json:"user"`
	Group        string        `json:"group"`
	Privileges   []string      `json:"privileges"`
	Restrictions []Restriction `json:"restrictions"`
}

// Restriction is named as in Oak, less the prefix "rep:". A glob has exactly one value.
type Restriction struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
}

// Subject is a visitor, with the groups that its login claims. The zero value is anonymous.
type Subject struct {
	User   string   `json:"user"`
	Groups []string `json:"groups"`
	System bool     `json:"system"`
}

// Kind selects the call that answers a question. Oak has separate code for each.
type Kind string

// The kinds of question.
const (
	// Holds asks hasPrivileges, or isGranted for properties and access control content.
	Holds Kind = "holds"
	// Sees asks whether the subject's own session finds the item.
	Sees Kind = "sees"
	// Reads asks isGranted for the action "read" on a node.
	Reads Kind = "reads"
	// Adds asks for jcr:read on a node and isGranted for "add_node": what MKCOL needs.
	Adds Kind = "adds"
	// Removes asks for jcr:read on a node and isGranted for "remove_node": what DELETE needs.
	Removes Kind = "removes"
)

// Question is about one item, which Oak creates unless it is access control content.
type Question struct {
	Kind Kind `json:"kind"`
	// Subject is an index into Trial.Subjects.
	Subject  int    `json:"subject"`
	Path     string `json:"path"`
	Property string `json:"property"`
	// NodeType must be the same in all of a trial's questions about one path.
	NodeType   string   `json:"nodeType"`
	Privileges []string `json:"privileges"`
}

// Install names a file in the format filevault or repoinit.
type Install struct {
	Format string `json:"format"`
	File   string `json:"file"`
	// Requirements must be stored once the file is installed, and the trial's content unharmed.
	Requirements []Requirement `json:"requirements"`
}

// Requirement is AEM's mark on a node that needs a login. Oak stores it, and does not act on it.
type Requirement struct {
	Path      string `json:"path"`
	LoginPath string `json:"loginPath"`
}

// Commit stores After beneath Path, where Before, if set, was stored earlier under the same name.
type Commit struct {
	Path   string      `json:"path"`
	Before *PolicyNode `json:"before"`
	After  PolicyNode  `json:"after"`
}

// PolicyNode is a policy as JCR stores it.
type PolicyNode struct {
	Name         string   `json:"name"`
	PrimaryType  string   `json:"primaryType"`
	ParentMixins []string `json:"parentMixins"`
}

// Refusal holds codes such as OakAccessControl0021. An empty code means acceptance.
type Refusal struct {
	// Commit comes from the first of all Oak's validators to object.
	Commit string `json:"commit"`
	// CUGValidator comes from that validator, run alone on the same change.
	CUGValidator string `json:"cugValidator"`
}

// Input is what one of upstream's parsers is given.
type Input struct {
	// Format is "repoinit", with one file, or "actool".
	Format string   `json:"format"`
	Files  []string `json:"files"`
}

type request struct {
	Input   *Input  `json:"input,omitempty"`
	Trial   *Trial  `json:"trial,omitempty"`
	Commit  *Commit `json:"commit,omitempty"`
	Seconds float64 `json:"seconds,omitempty"`
}

type reply struct {
	Answers string  `json:"answers"`
	Refusal Refusal `json:"refusal"`
	Nanos   float64 `json:"nanos"`
	Error   string  `json:"error"`
}
