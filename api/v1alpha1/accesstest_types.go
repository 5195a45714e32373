package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// AccessTest is a file for `cug test`. It is never stored in a cluster.
// +kubebuilder:object:generate=false
type AccessTest struct {
	// Embedding TypeMeta and ObjectMeta directly would make controller-gen write a CRD.
	metav1.PartialObjectMetadata `json:",inline"`

	Spec AccessTestSpec `json:"spec"`
}

// AccessTestSpec holds the cases for one site.
// +kubebuilder:object:generate=false
type AccessTestSpec struct {
	SiteRef `json:",inline"`

	// RunMode, if set, runs the cases as if the ContentSite had this run mode.
	RunMode RunMode `json:"runMode,omitempty"`

	Cases []AccessCase `json:"cases,omitempty"`
}

// AccessCase is one question and its expected answer. It sets Path or URL.
// +kubebuilder:object:generate=false
type AccessCase struct {
	Name string `json:"name,omitempty"`
	// Subject is who asks; the zero value is anonymous.
	Subject AccessSubject `json:"subject,omitzero"`
	// At is the time by which memberships with dates are judged. Default: now.
	At Timestamp `json:"at,omitempty"`

	// Path is the node asked about.
	Path string `json:"path,omitempty"`
	// Property asks about this property of the node instead.
	Property string `json:"property,omitempty"`
	// NodeType is the node's primary type, for ntNames.
	NodeType string `json:"nodeType,omitempty"`
	// Privileges and Actions must all be held. Default: jcr:read, or
	// rep:readProperties for a property.
	Privileges []string `json:"privileges,omitempty"`
	Actions    []string `json:"actions,omitempty"`
	// Task asks, in their place, for all the rights that a task on the page at Path needs.
	Task string `json:"task,omitempty"`
	// Template is the page's template, for the task publish. Default: the one in an AEM project.
	Template string `json:"template,omitempty"`

	// URL is a raw request target, or a full URL with its host.
	URL string `json:"url,omitempty"`
	// Method defaults to GET.
	Method string `json:"method,omitempty"`
	// Destination is the header of that name, for COPY and MOVE, or the page's
	// new path or live copy, for the tasks move and rollOut.
	Destination string `json:"destination,omitempty"`

	// Expect is allow, deny, login or reject; or none, if not one of the privileges may be held.
	Expect string `json:"expect"`
	// LoginPath, if set, is the login page expected.
	LoginPath string `json:"loginPath,omitempty"`
	// Status, if set, is the HTTP status expected of a deny.
	Status int32 `json:"status,omitempty"`
}

// The tasks that an AccessCase can ask about.
const (
	TaskEdit    = "edit"
	TaskPublish = "publish"
	TaskMove    = "move"
	TaskRollOut = "rollOut"
)

// AccessSubject is a user with the groups that an identity source reports, or the system principal.
// +kubebuilder:object:generate=false
type AccessSubject struct {
	User   string   `json:"user,omitempty"`
	Groups []string `json:"groups,omitempty"`
	System bool     `json:"system,omitempty"`
}
