package v1alpha1

// CUGSettings is Oak's CugConfiguration and CugExclude.
type CUGSettings struct {
	// SupportedPaths are the subtrees where a ClosedUserGroup may stand; [] removes
	// the model. Default: ["/content"]; on web, ["/"].
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	SupportedPaths []string `json:"supportedPaths,omitzero"`

	// Enabled set to false stores and lists CUGs without evaluating them.
	// Default: true, but false on author.
	// +optional
	Enabled *bool `json:"enabled,omitempty"`

	// Ranking orders evaluation and explanations, highest first; the ACL model
	// ranks 100. It never changes a verdict. Default: 200.
	// +optional
	Ranking *int32 `json:"ranking,omitempty"`

	// Exclude names who passes every CUG. Access control lists still apply to them.
	// Default: the group "administrators" on publish, otherwise nobody. Each of the
	// two lists takes its own default, so write groups: [] to exclude no group.
	// +optional
	// +nullable
	Exclude Principals `json:"exclude,omitzero"`

	// GuardedPaths are closed, as by an empty CUG, while no CUG stands there: a
	// policy that is not yet applied, or was pruned by mistake, opens nothing.
	// +optional
	// +kubebuilder:validation:MaxItems=10000
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	GuardedPaths []string `json:"guardedPaths,omitzero"`

	// RequireLogin sends an anonymous visitor whom a CUG refuses to log in, so that
	// an area needs no AuthRequirement. Default: true on web, otherwise false.
	// +optional
	RequireLogin *bool `json:"requireLogin,omitempty"`
}

// AuthRequirementSettings is AEM's DefaultRequirementHandler.
type AuthRequirementSettings struct {
	// SupportedPaths are the subtrees where an AuthRequirement counts; [] turns the
	// feature off. Default: ["/content"] on publish, ["/"] on web, none on author.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	SupportedPaths []string `json:"supportedPaths,omitzero"`
}

// PrincipalSettings names the privileged users of a site.
type PrincipalSettings struct {
	// AdminUsers pass every CUG and every access control list. Default: none.
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	AdminUsers []string `json:"adminUsers,omitzero"`

	// ServiceUsers pass every CUG, and are subject to access control lists. Default: none.
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	ServiceUsers []string `json:"serviceUsers,omitzero"`

	// Impersonators say who may act as whom.
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +listType=atomic
	Impersonators []Impersonator `json:"impersonators,omitzero"`
}

// Impersonator lets some subjects act as one user.
type Impersonator struct {
	// User is the user who may be impersonated.
	// +kubebuilder:validation:MaxLength=1024
	User string `json:"user"`

	// By names who may do so.
	By Principals `json:"by"`
}

// CustomPrivilege registers a privilege.
type CustomPrivilege struct {
	// Name is a JCR name outside the reserved prefixes, such as "app:approve".
	// +kubebuilder:validation:MaxLength=256
	Name string `json:"name"`

	// Aggregates, if any, are two or more privileges that this one stands for.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=256
	// +listType=atomic
	Aggregates []string `json:"aggregates,omitzero"`
}

// LoginSettings is AEM's login selector and referrer filter. Pages are content
// paths, and exempt from login.
type LoginSettings struct {
	// DefaultPage is used when neither a requirement nor a mapping names a page.
	// Default: "/.cug/login", the built-in page.
	// +optional
	// +kubebuilder:validation:MaxLength=4096
	DefaultPage string `json:"defaultPage,omitempty"`

	// Mappings give subtrees their login page; the longest path wins. A
	// requirement's loginPath comes before them.
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +listType=atomic
	Mappings []LoginMapping `json:"mappings,omitzero"`

	// ExpiredPasswordPage is where a visitor with an expired password is sent.
	// Default: the login page.
	// +optional
	// +kubebuilder:validation:MaxLength=4096
	ExpiredPasswordPage string `json:"expiredPasswordPage,omitempty"`

	// AllowedReferrers are hosts, besides the request's own, whose pages may make a
	// browser post the login form or write to the site.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	AllowedReferrers []string `json:"allowedReferrers,omitzero"`

	// ReferrerFilter says which writes of a browser must come from the site's own
	// pages or from allowedReferrers: all, or withCredentials for only those that carry
	// the session cookie or Basic credentials. Default: all; on web, withCredentials.
	// +optional
	ReferrerFilter ReferrerFilter `json:"referrerFilter,omitempty"`

	// Realm names the site in challenges and on the built-in pages.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Realm string `json:"realm,omitempty"`
}

// ReferrerFilter says which writes the referrer filter looks at.
// +kubebuilder:validation:Enum=all;withCredentials
type ReferrerFilter string

// The scopes of the referrer filter.
const (
	ReferrerFilterAll             ReferrerFilter = "all"
	ReferrerFilterWithCredentials ReferrerFilter = "withCredentials"
)

// AssetCaching says what a browser may do with protected replies other than HTML.
// +kubebuilder:validation:Enum=noStore;revalidate
type AssetCaching string

// The ways to cache protected assets.
const (
	AssetCachingNoStore    AssetCaching = "noStore"
	AssetCachingRevalidate AssetCaching = "revalidate"
)

// LoginMapping gives a subtree a login page.
type LoginMapping struct {
	// Path is the root of the subtree.
	// +kubebuilder:validation:MaxLength=4096
	Path string `json:"path"`

	// Page is the content path of its login page.
	// +kubebuilder:validation:MaxLength=4096
	Page string `json:"page"`
}

// URLStyle says which URLs lead to one page.
// +kubebuilder:validation:Enum=sling;exact;web
type URLStyle string

// The URL styles.
const (
	URLStyleSling URLStyle = "sling"
	URLStyleExact URLStyle = "exact"
	URLStyleWeb   URLStyle = "web"
)

// URLSettings says how URLs are read. A URL may have several readings, and every one must pass.
type URLSettings struct {
	// Style sling allows for selectors, extensions and suffixes, so a policy at
	// /members covers /members.html too. With exact, a dot means nothing. With web,
	// a policy at /team also covers /Team, /team.html, /team.json and /team.html.gz,
	// and a path may hold any character of a URL path and end in "/".
	// Default: sling; on web, web.
	// +optional
	Style URLStyle `json:"style,omitempty"`

	// PageExtensions, without the dot, mark URLs that render a page instead of
	// naming a file. Default: ["html"]; in the web style, ["html", "htm", "php"].
	// +optional
	// +kubebuilder:validation:MaxItems=32
	// +kubebuilder:validation:items:MaxLength=32
	// +listType=atomic
	PageExtensions []string `json:"pageExtensions,omitzero"`

	// Mappings turn URL prefixes into content paths; the longest wins. A URL that
	// none matches is its own path. Declare every vanity URL and alias here.
	// +optional
	// +kubebuilder:validation:MaxItems=10000
	// +listType=atomic
	Mappings []URLMapping `json:"mappings,omitzero"`

	// IgnoreCase compares URLs, mappings, policy paths and restrictions
	// case-folded. Set it when the upstream ignores case.
	// +optional
	IgnoreCase bool `json:"ignoreCase,omitempty"`

	// AllowEncodedSlash forwards %2F instead of answering 400, and judges it both
	// as a slash and as text.
	// +optional
	AllowEncodedSlash bool `json:"allowEncodedSlash,omitempty"`

	// Public lists single pages, by URL path, that anyone may GET on every host,
	// whatever the policies say. Nothing below them opens, but for their
	// index.html: "/" is the home page alone.
	// +optional
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	Public []string `json:"public,omitzero"`

	// BasePath, such as "/docs", is the only prefix that the ingress routes to the
	// site. cug's own routes and cookies move below it. Policies, mappings and
	// public pages are written as the application sees its URLs.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	BasePath string `json:"basePath,omitempty"`

	// BasePathStripped says that the ingress removes basePath before it passes a request on.
	// +optional
	BasePathStripped bool `json:"basePathStripped,omitempty"`
}

// URLMapping maps a URL prefix to a content path.
type URLMapping struct {
	// URL is the prefix, without percent escapes or a trailing slash. It matches
	// whole segments, or when followed by ".".
	// +kubebuilder:validation:MaxLength=4096
	URL string `json:"url"`

	// Path is the content path that takes its place.
	// +kubebuilder:validation:MaxLength=4096
	Path string `json:"path"`

	// Host limits the mapping to one host, such as docs.example.org. In
	// *.example.org the star stands for one label. Case and port do not count. Once
	// a mapping names a host, a request for any host that none names must pass
	// under the mappings of every host.
	// +optional
	// +kubebuilder:validation:MaxLength=260
	Host string `json:"host,omitempty"`
}

// DelegationSettings turns delegation on.
type DelegationSettings struct {
	// Enabled makes the webhook ask the site's access control lists whether the
	// Kubernetes user may edit policy at a path. Whoever may update the
	// ContentSite is exempt.
	// +optional
	Enabled bool `json:"enabled,omitempty"`
}

// LiveCopy repeats a blueprint's CUGs and requirements at the matching paths of
// its copies. A copy's own policy at a path replaces the blueprint's there.
type LiveCopy struct {
	// Blueprint is the root of the tree whose policies are taken.
	// +kubebuilder:validation:MaxLength=4096
	Blueprint string `json:"blueprint"`

	// Copies are the roots of the trees that take them.
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	Copies []string `json:"copies"`
}
