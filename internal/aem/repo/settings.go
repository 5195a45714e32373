package repo

import (
	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/report"
)

// Settings is the OSGi configuration that bears on access. A nil field was not configured.
type Settings struct {
	CUGSupportedPaths []string
	CUGEnabled        *bool
	// CUGExclude holds principal names of either kind.
	CUGExclude                []string
	RequirementSupportedPaths []string
	Login                     v1alpha1.LoginSettings
	// Requirements are the Sling authenticator's own, which need no supported path.
	Requirements []Requirement
	// LoginGroups are the groups that a login handler puts each of its users into.
	LoginGroups []Membership
	// ACToolRoots are the folders from which AC Tool's service reads its files.
	ACToolRoots []string

	// Sources lists the configurations; the other three are those of single settings.
	Sources                                       []report.Source
	CUGExcludeSource, LoginSource, ReferrerSource report.Source
}

// DefaultPrivileges returns what everyone holds beneath all ACLs.
func DefaultPrivileges(access v1alpha1.DefaultAccess) []string {
	switch access {
	case v1alpha1.DefaultAccessNone:
		return nil
	case v1alpha1.DefaultAccessReadWrite:
		return []string{"jcr:read", "rep:write"}
	default:
		return []string{"jcr:read"}
	}
}

// Requirement is one entry of sling.auth.requirements.
type Requirement struct {
	Path     string
	Required bool
	Source   report.Source
}
