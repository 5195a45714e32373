package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// AuthRequirementSpec says where a login is required.
// +kubebuilder:validation:XValidation:rule="!has(self.loginPath) || self.loginPath != self.path",message="a login page is exempt from login, so it cannot be the path that requires one; name a page below or beside it",fieldPath=".loginPath"
type AuthRequirementSpec struct {
	SiteRef `json:",inline"`

	// Path is the root of the subtree, written as a ClosedUserGroup's.
	// Outside the site's authRequirements.supportedPaths the requirement is ignored.
	// +kubebuilder:validation:MaxLength=4096
	// +kubebuilder:validation:XValidation:rule="self.startsWith('/')",message="a path must start with \"/\""
	Path string `json:"path"`

	// LoginPath is the content path of the subtree's login page. The page is
	// exempt from login, but not from a ClosedUserGroup. Nested requirements
	// without one inherit it. It must differ from path.
	// +optional
	// +kubebuilder:validation:MaxLength=4096
	// +kubebuilder:validation:XValidation:rule="self == '' || self.startsWith('/')",message="a path must start with \"/\""
	LoginPath string `json:"loginPath,omitempty"`

	// Required set to false exempts the subtree from a requirement above it
	// (Sling's "-path"). At one path, true wins over false. Default: true.
	// +optional
	Required *bool `json:"required,omitempty"`
}

// AuthRequirement sends anonymous visitors of a subtree to a login page. The
// nearest one at or above a path decides. It refuses nobody who is signed in:
// that takes a ClosedUserGroup or an AccessControlList.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=authreq,categories=cug
// +kubebuilder:printcolumn:name="Site",type=string,JSONPath=`.spec.site`,priority=1
// +kubebuilder:printcolumn:name="Path",type=string,JSONPath=`.spec.path`
// +kubebuilder:printcolumn:name="Login",type=string,JSONPath=`.spec.loginPath`
// +kubebuilder:printcolumn:name="Required",type=boolean,JSONPath=`.spec.required`,priority=1
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Enforced",type=string,JSONPath=`.status.conditions[?(@.type=="Enforced")].status`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type AuthRequirement struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the subtree and its login page.
	Spec AuthRequirementSpec `json:"spec"`

	// Status is written by the operator.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status PolicyStatus `json:"status,omitzero"`
}

// KindName implements Object.
func (*AuthRequirement) KindName() string { return KindAuthRequirement }

// SiteName implements Object.
func (o *AuthRequirement) SiteName() string { return o.Spec.SiteOrDefault() }

// PolicyStatus implements Policy.
func (o *AuthRequirement) PolicyStatus() *PolicyStatus { return &o.Status }

// AuthRequirementList is a list of AuthRequirements.
// +kubebuilder:object:root=true
type AuthRequirementList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []AuthRequirement `json:"items"`
}
