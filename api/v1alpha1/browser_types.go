package v1alpha1

import "strings"

// CORSSettings names the sites whose scripts may call this one.
type CORSSettings struct {
	// Origins are written as browsers send them, such as "https://app.example.org".
	// Their preflights reach the application without a login, they can read cug's
	// refusals, and they pass the referrer filter. The application still sets the
	// CORS headers of its own replies.
	// +optional
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MaxLength=512
	// +listType=atomic
	Origins []string `json:"origins,omitzero"`
}

// PageSettings brand the built-in login and refusal pages.
type PageSettings struct {
	// Title is the site's name. Default: login.realm, or else the host.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Title string `json:"title,omitempty"`

	// LogoURL is an image that anonymous visitors may read: a URL path as the
	// browser asks for it, or an absolute URL.
	// +optional
	// +kubebuilder:validation:MaxLength=2048
	LogoURL string `json:"logoURL,omitempty"`

	// HelpURL is where visitors can ask for access: a URL path, or an https, http,
	// mailto or tel URL.
	// +optional
	// +kubebuilder:validation:MaxLength=2048
	HelpURL string `json:"helpURL,omitempty"`

	// DeniedPage is the content path of the site's own refusal page. It is sent, with
	// the refusal's status, to those who may read it; others get the built-in page.
	// +optional
	// +kubebuilder:validation:MaxLength=4096
	DeniedPage string `json:"deniedPage,omitempty"`
}

// SameSite is the attribute of that name of cug's cookies.
// +kubebuilder:validation:Enum=Lax;None
type SameSite string

// The values of SameSite. With Strict, a visitor who follows a link or returns from a provider would not be signed in.
const (
	SameSiteLax  SameSite = "Lax"
	SameSiteNone SameSite = "None"
)

// Base returns BasePath without a final slash.
func (u *URLSettings) Base() string { return strings.TrimSuffix(u.BasePath, "/") }

// InCookieDomain reports whether a host, given without its port, is CookieDomain or a subdomain of it.
func (s *SessionSettings) InCookieDomain(host string) bool {
	return s.CookieDomain != "" && strings.HasSuffix("."+strings.ToLower(host), "."+strings.ToLower(strings.TrimPrefix(s.CookieDomain, ".")))
}
