package v1alpha1

import (
	"cmp"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// Object is any of the stored kinds.
// +kubebuilder:object:generate=false
type Object interface {
	metav1.Object
	runtime.Object
	// KindName is the kind, also when TypeMeta is empty.
	KindName() string
	// SiteName is the ContentSite that the object belongs to, or is.
	SiteName() string
}

// Policy is any stored kind but ContentSite.
// +kubebuilder:object:generate=false
type Policy interface {
	Object
	// PolicyStatus returns the status for reading and writing.
	PolicyStatus() *PolicyStatus
}

// SiteRef ties a policy to its site.
// +kubebuilder:validation:XValidation:rule="(has(self.site) ? self.site : 'default') == (has(oldSelf.site) ? oldSelf.site : 'default')",message="site is immutable: create the policy in the other site, then delete this one",fieldPath=".site"
type SiteRef struct {
	// Site is the name of a ContentSite in this namespace. It cannot be changed.
	// Default: "default".
	// +optional
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=63
	Site string `json:"site,omitempty"`
}

// SiteOrDefault returns Site, or DefaultSite when it is empty.
func (r SiteRef) SiteOrDefault() string { return cmp.Or(r.Site, DefaultSite) }

// PolicyNode says how a policy is stored in a JCR repository. Only the kind's
// default is admitted; the field exists so that content which Oak refuses is
// refused here with the same code.
type PolicyNode struct {
	// Name is the node's name. Default: "rep:cugPolicy" for a ClosedUserGroup,
	// "rep:policy" for an AccessControlList.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Name string `json:"name,omitempty"`

	// PrimaryType is the node's type. Default: "rep:CugPolicy" for a
	// ClosedUserGroup, "rep:ACL" for an AccessControlList.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	PrimaryType string `json:"primaryType,omitempty"`
}

// Principals names groups and users. The two are separate name spaces, and case counts.
type Principals struct {
	// Groups are group names. Every subject is in the group "everyone".
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	Groups []string `json:"groups,omitzero"`

	// Users are user names. A request without credentials is the user "anonymous".
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	Users []string `json:"users,omitzero"`
}
