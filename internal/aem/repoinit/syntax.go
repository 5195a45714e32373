// Package repoinit reads, replays and writes Apache Sling's repository
// initialization language.
package repoinit

import (
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// Op is a kind of statement, named by its leading words.
type Op string

// The statements of the language.
const (
	SetACLOn           Op = "set ACL on"
	SetACLFor          Op = "set ACL for"
	SetRepositoryACL   Op = "set repository ACL for"
	SetPrincipalACL    Op = "set principal ACL for"
	EnsurePrincipalACL Op = "ensure principal ACL for"
	RemoveACEOn        Op = "remove ACE on"
	RemoveACEFor       Op = "remove ACE for"
	RemovePrincipalACE Op = "remove principal ACE for"
	DeleteACLOn        Op = "delete ACL on"
	DeleteACLFor       Op = "delete ACL for"
	DeletePrincipalACL Op = "delete principal ACL for"
	CreateGroup        Op = "create group"
	CreateUser         Op = "create user"
	CreateServiceUser  Op = "create service user"
	DeleteGroup        Op = "delete group"
	DeleteUser         Op = "delete user"
	DeleteServiceUser  Op = "delete service user"
	DisableUser        Op = "disable user"
	DisableServiceUser Op = "disable service user"
	AddMembers         Op = "add"
	RemoveMembers      Op = "remove"
	AddMixin           Op = "add mixin"
	RemoveMixin        Op = "remove mixin"
	SetProperties      Op = "set properties on"
	CreatePath         Op = "create path"
	EnsureNodes        Op = "ensure nodes"
	RegisterPrivilege  Op = "register privilege"
	RegisterAbstract   Op = "register abstract privilege"
	RegisterNamespace  Op = "register namespace"
	RegisterNodeTypes  Op = "register nodetypes"
)

// Statement is one statement or block. Passwords are not kept.
type Statement struct {
	Op     Op
	Source report.Source
	// Paths are absolute, repo.RepositoryLevel, or of the form home(id)/sub.
	Paths      []string
	Principals []string
	// Name is the group of a membership, or the privilege to register.
	Name string
	// Names are mixins, or the members of an aggregate privilege.
	Names      []string
	Lines      []ACLLine
	Properties []PropertyLine
	Segments   []Segment
	// Refusal is set if Sling cannot parse the statement.
	Refusal *Refusal
}

// Verb is the first word of a line in an ACL block.
type Verb string

// The verbs. RemoveAll is "remove *".
const (
	Allow     Verb = "allow"
	Deny      Verb = "deny"
	Remove    Verb = "remove"
	RemoveAll Verb = "remove *"
)

// ACLLine is a line of an ACL block, completed with the paths or principals of its header.
type ACLLine struct {
	Verb         Verb
	Privileges   []string
	Paths        []string
	Principals   []string
	NodeTypes    []string
	Restrictions repo.Restrictions
	Source       report.Source
}

// PropertyLine is a line of a properties block.
type PropertyLine struct {
	// Default is true if an existing value is to be kept.
	Default bool
	Name    string
	Values  []string
	Source  report.Source
}

// Segment is one node of a path to create.
type Segment struct {
	Name, Type string
	Mixins     []string
}
