package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ClosedUserGroupSpec says who may read a subtree.
// +kubebuilder:validation:XValidation:rule="(has(self.groups) ? size(self.groups) : 0) + (has(self.users) ? size(self.users) : 0) <= 1000",message="a closed user group may list at most 1000 groups and users together; gather them in a PrincipalGroup",fieldPath=".groups"
type ClosedUserGroupSpec struct {
	SiteRef `json:",inline"`

	// Path is the root of the closed subtree. On a web site it is a URL path, such
	// as /internal/; on others, "/" or JCR names each preceded by "/". It must lie within the site's cug.supportedPaths.
	// +kubebuilder:validation:MaxLength=4096
	// +kubebuilder:validation:XValidation:rule="self.startsWith('/')",message="a path must start with \"/\""
	Path string `json:"path"`

	// Groups may read the subtree. With no groups and no users, only the
	// subjects that the site excludes from CUGs may. Groups and users together
	// number at most 1,000.
	// +optional
	// +nullable
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	Groups []string `json:"groups,omitzero"`

	// Users may read the subtree. A user is never taken for a group of the same name.
	// +optional
	// +nullable
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	Users []string `json:"users,omitzero"`

	// PolicyNode is how the policy is stored in JCR.
	// Default: {name: "rep:cugPolicy", primaryType: "rep:CugPolicy"}.
	// +optional
	// +nullable
	PolicyNode *PolicyNode `json:"policyNode,omitempty"`

	// MixinTypes are the mixins of the node at path, and must include
	// "rep:CugMixin" (OakAccessControl0022). Default: ["rep:CugMixin"].
	// +optional
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:items:MaxLength=256
	// +listType=atomic
	MixinTypes []string `json:"mixinTypes,omitzero"`
}

// ClosedUserGroup lets only the listed groups and users read a subtree. The
// nearest one at or above a node decides alone, so a nested one inherits nobody.
// It never grants what the access control lists refuse. It sends anonymous visitors
// to log in only with the site's cug.requireLogin; otherwise that takes an AuthRequirement.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=cug;cugs,categories=cug
// +kubebuilder:printcolumn:name="Site",type=string,JSONPath=`.spec.site`,priority=1
// +kubebuilder:printcolumn:name="Path",type=string,JSONPath=`.spec.path`
// +kubebuilder:printcolumn:name="Groups",type=string,JSONPath=`.spec.groups`
// +kubebuilder:printcolumn:name="Users",type=string,JSONPath=`.spec.users`,priority=1
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Enforced",type=string,JSONPath=`.status.conditions[?(@.type=="Enforced")].status`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ClosedUserGroup struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the subtree and its members.
	Spec ClosedUserGroupSpec `json:"spec"`

	// Status is written by the operator.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status PolicyStatus `json:"status,omitzero"`
}

// KindName implements Object.
func (*ClosedUserGroup) KindName() string { return KindClosedUserGroup }

// SiteName implements Object.
func (o *ClosedUserGroup) SiteName() string { return o.Spec.SiteOrDefault() }

// PolicyStatus implements Policy.
func (o *ClosedUserGroup) PolicyStatus() *PolicyStatus { return &o.Status }

// ClosedUserGroupList is a list of ClosedUserGroups.
// +kubebuilder:object:root=true
type ClosedUserGroupList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []ClosedUserGroup `json:"items"`
}
