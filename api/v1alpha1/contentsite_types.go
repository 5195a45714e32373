package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// RunMode chooses a site's defaults.
// +kubebuilder:validation:Enum=publish;author;web
type RunMode string

// The run modes.
const (
	RunModePublish RunMode = "publish"
	RunModeAuthor  RunMode = "author"
	RunModeWeb     RunMode = "web"
)

// DefaultAccess is what everyone holds beneath all access control lists.
// +kubebuilder:validation:Enum=none;read;readWrite
type DefaultAccess string

// The levels of default access.
const (
	DefaultAccessNone      DefaultAccess = "none"
	DefaultAccessRead      DefaultAccess = "read"
	DefaultAccessReadWrite DefaultAccess = "readWrite"
)

// Enforcement says whether refusals are carried out.
// +kubebuilder:validation:Enum=Enforce;Audit
type Enforcement string

// The enforcement modes.
const (
	EnforcementEnforce Enforcement = "Enforce"
	EnforcementAudit   Enforcement = "Audit"
)

// ContentSiteSpec holds a site's settings. An empty one is AEM's publish
// instance. An absent list takes its default; [] means none.
type ContentSiteSpec struct {
	// RunMode chooses the defaults. web suits any site or application that is not
	// AEM. publish and author are AEM's tiers: on author, CUGs and authentication
	// requirements are stored but have no effect. Default: publish.
	// +optional
	RunMode RunMode `json:"runMode,omitempty"`

	// DefaultAccess is what everyone holds unless an entry says otherwise: none,
	// read (jcr:read), or readWrite (rep:write too), which suits an application
	// that authorises its own writes. Default: read; on web, readWrite.
	// +optional
	DefaultAccess DefaultAccess `json:"defaultAccess,omitempty"`

	// CUG configures closed user groups.
	// +optional
	// +nullable
	CUG CUGSettings `json:"cug,omitzero"`

	// AuthRequirements configures authentication requirements.
	// +optional
	// +nullable
	AuthRequirements AuthRequirementSettings `json:"authRequirements,omitzero"`

	// Principals names privileged users. Nobody is privileged by name alone.
	// +optional
	// +nullable
	Principals PrincipalSettings `json:"principals,omitzero"`

	// CustomPrivileges are privileges of your own, for access control entries.
	// +optional
	// +kubebuilder:validation:MaxItems=100
	// +listType=atomic
	CustomPrivileges []CustomPrivilege `json:"customPrivileges,omitzero"`

	// Login configures login pages and forms.
	// +optional
	// +nullable
	Login LoginSettings `json:"login,omitzero"`

	// Identity lists the sources of credentials. They are tried in order; the
	// first that finds credentials decides, and bad ones never fall through.
	// +optional
	// +kubebuilder:validation:MaxItems=16
	// +listType=atomic
	Identity []IdentitySource `json:"identity,omitzero"`

	// TrustedProxies are the networks of the proxies in front, such as an ingress. Behind them the
	// visitor's address is read from X-Forwarded-For, for the log and the login throttle. It grants
	// no access. The trustedCIDRs of a headers source count too.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=64
	// +listType=atomic
	TrustedProxies []string `json:"trustedProxies,omitzero"`

	// Session bounds the logins that are kept in a cookie.
	// +optional
	// +nullable
	Session SessionSettings `json:"session,omitzero"`

	// URLs says how request URLs are read as content paths.
	// +optional
	// +nullable
	URLs URLSettings `json:"urls,omitzero"`

	// CORS names the sites whose scripts may call this one.
	// +optional
	// +nullable
	CORS CORSSettings `json:"cors,omitzero"`

	// Pages brands the built-in login and refusal pages.
	// +optional
	// +nullable
	Pages PageSettings `json:"pages,omitzero"`

	// DenyStatus is the HTTP status for content that the visitor may not read.
	// Default: 404, which does not reveal that the content exists; on web, 403.
	// +optional
	// +kubebuilder:validation:Enum=403;404
	DenyStatus int32 `json:"denyStatus,omitempty"`

	// AssetCaching is about protected replies other than HTML. With noStore a browser
	// fetches them for every page. With revalidate it keeps them, and asks before each
	// use, which is judged again. No shared cache gets them. Default: noStore; on web, revalidate.
	// +optional
	AssetCaching AssetCaching `json:"assetCaching,omitempty"`

	// Enforcement set to Audit lets every request through, and logs and counts
	// those that would be refused. Default: Enforce.
	// +optional
	Enforcement Enforcement `json:"enforcement,omitempty"`

	// AuthZEN says who may use the decision API.
	// +optional
	// +nullable
	AuthZEN AuthZENSettings `json:"authzen,omitzero"`

	// Delegation lets the site's own lists decide who may edit its policies.
	// +optional
	// +nullable
	Delegation DelegationSettings `json:"delegation,omitzero"`

	// NetworkPolicy closes the application's own port to other pods.
	// +optional
	// +nullable
	NetworkPolicy NetworkPolicySettings `json:"networkPolicy,omitzero"`

	// LiveCopies take their blueprint's CUGs and authentication requirements.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +listType=atomic
	LiveCopies []LiveCopy `json:"liveCopies,omitzero"`
}

// ContentSite is one content tree and its settings: what OSGi configuration is
// in AEM. Policies name it in spec.site, and pods in the label cug-operator.io/site.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:shortName=site,categories=cug
// +kubebuilder:printcolumn:name="Mode",type=string,JSONPath=`.spec.runMode`,priority=1
// +kubebuilder:printcolumn:name="Revision",type=string,JSONPath=`.status.revision`
// +kubebuilder:printcolumn:name="Policies",type=integer,JSONPath=`.status.policies.total`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Enforced",type=string,JSONPath=`.status.conditions[?(@.type=="Enforced")].status`
// +kubebuilder:printcolumn:name="Sidecars",type=string,JSONPath=`.status.sidecars`
// +kubebuilder:printcolumn:name="Protected",type=string,JSONPath=`.status.conditions[?(@.type=="Protected")].status`
// +kubebuilder:printcolumn:name="Enforcement",type=string,JSONPath=`.status.enforcement`
// +kubebuilder:printcolumn:name="Logins",type=string,JSONPath=`.status.conditions[?(@.type=="IdentityReady")].status`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ContentSite struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the site's settings.
	// +optional
	// +nullable
	Spec ContentSiteSpec `json:"spec"`

	// Status is written by the operator.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status ContentSiteStatus `json:"status,omitzero"`
}

// KindName implements Object.
func (*ContentSite) KindName() string { return KindContentSite }

// SiteName implements Object.
func (o *ContentSite) SiteName() string { return o.Name }

// ContentSiteList is a list of ContentSites.
// +kubebuilder:object:root=true
type ContentSiteList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []ContentSite `json:"items"`
}
