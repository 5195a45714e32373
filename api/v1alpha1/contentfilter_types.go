package v1alpha1

import metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

// ContentFilterSpec names some URLs, and says in exactly one way which pages their replies show.
// +kubebuilder:validation:XValidation:rule="[has(self.json), has(self.xml), has(self.html), has(self.text), has(self.searchIndex), has(self.shows), has(self.mirror)].filter(given, given).size() == 1",message="give exactly one of json, xml, html, text, searchIndex, shows and mirror"
type ContentFilterSpec struct {
	SiteRef `json:",inline"`

	// URLs are URL paths, in which "*" matches any run of characters. Each also matches in
	// any letter case, with any query, and with a precompression suffix such as ".gz".
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=256
	// +kubebuilder:validation:items:MinLength=1
	// +kubebuilder:validation:items:MaxLength=1024
	// +listType=atomic
	URLs []string `json:"urls"`

	// JSON drops the items of a list whose URL the visitor may not read.
	// +optional
	JSON *JSONFilter `json:"json,omitempty"`

	// XML drops such entries from a sitemap, an RSS feed or an Atom feed.
	// +optional
	XML *XMLFilter `json:"xml,omitempty"`

	// HTML drops the elements whose own link the visitor may not read.
	// +optional
	HTML *HTMLFilter `json:"html,omitempty"`

	// Text drops the lines that have such a link, as in llms.txt.
	// +optional
	Text *TextFilter `json:"text,omitempty"`

	// SearchIndex drops such pages, and the words that only they have, from the
	// inverted index of Sphinx, Elasticlunr or MiniSearch.
	// +optional
	SearchIndex *SearchIndexFilter `json:"searchIndex,omitempty"`

	// Shows is for replies that cannot be filtered. It lists the URL paths of pages, and
	// only a visitor who may read all of them gets the reply.
	// +optional
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=1000
	// +kubebuilder:validation:items:MaxLength=4096
	// +listType=atomic
	Shows []string `json:"shows,omitempty"`

	// Mirror is for a copy of the site's tree below a prefix. Only a visitor who may read
	// a page gets its copy.
	// +optional
	Mirror *MirrorFilter `json:"mirror,omitempty"`
}

// JSONFilter says where a reply's items are. An item without a usable URL is dropped.
type JSONFilter struct {
	// Items is the array or object that holds the items: field names joined by dots, with
	// "*" for any name. Arrays on the way are passed through. Default: the reply itself.
	// +optional
	// +kubebuilder:validation:MaxLength=256
	Items string `json:"items,omitempty"`

	// URL is an item's URL: field names joined by dots, "." if the item is the URL, or
	// "$key" if its name in an object is.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=256
	URL string `json:"url"`

	// Base is the URL path of the folder that relative URLs start from, such as "/docs/".
	// Without it, a relative URL must be readable from every folder above the reply.
	// +optional
	// +kubebuilder:validation:MaxLength=1024
	Base string `json:"base,omitempty"`
}

// HTMLFilter selects the entries of menus and lists.
type HTMLFilter struct {
	// Items are CSS selectors. An element's own link is its href, or else its first link and
	// the link of its heading, outside any items nested in it.
	// +kubebuilder:validation:MinItems=1
	// +kubebuilder:validation:MaxItems=64
	// +kubebuilder:validation:items:MaxLength=256
	// +listType=atomic
	Items []string `json:"items"`
}

// XMLFilter has no settings.
type XMLFilter struct{}

// TextFilter has no settings.
type TextFilter struct{}

// SearchIndexFilter has no settings.
type SearchIndexFilter struct{}

// MirrorFilter says how the URL of a copy leads to its page.
type MirrorFilter struct {
	// Prefix is taken off the URL, and so are the file's extensions: with "/_sources",
	// /_sources/a/b.rst.txt is a copy of /a/b. A name that is "*" stands for any one name.
	// +kubebuilder:validation:MinLength=1
	// +kubebuilder:validation:MaxLength=1024
	Prefix string `json:"prefix"`

	// Separator is a character that stands for "/" in the names of the copies, as "_" does
	// in /assets/a_b.md.js.
	// +optional
	// +kubebuilder:validation:MaxLength=1
	Separator string `json:"separator,omitempty"`
}

// ContentFilter keeps the content of protected pages out of replies under other URLs, such as
// search indexes, feeds and menus. `cug scan --fix` writes the filters that a site needs.
// +kubebuilder:object:root=true
// +kubebuilder:subresource:status
// +kubebuilder:resource:categories=cug
// +kubebuilder:printcolumn:name="Site",type=string,JSONPath=`.spec.site`,priority=1
// +kubebuilder:printcolumn:name="URLs",type=string,JSONPath=`.spec.urls`
// +kubebuilder:printcolumn:name="Ready",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].status`
// +kubebuilder:printcolumn:name="Reason",type=string,JSONPath=`.status.conditions[?(@.type=="Ready")].reason`
// +kubebuilder:printcolumn:name="Enforced",type=string,JSONPath=`.status.conditions[?(@.type=="Enforced")].status`
// +kubebuilder:printcolumn:name="Age",type=date,JSONPath=`.metadata.creationTimestamp`
type ContentFilter struct {
	metav1.TypeMeta   `json:",inline"`
	metav1.ObjectMeta `json:"metadata,omitzero"`

	// Spec is the URLs and how they are filtered.
	Spec ContentFilterSpec `json:"spec"`

	// Status is written by the operator.
	// +optional
	// +kubebuilder:default={"observedGeneration":-1}
	Status PolicyStatus `json:"status,omitzero"`
}

// KindName implements Object.
func (*ContentFilter) KindName() string { return KindContentFilter }

// SiteName implements Object.
func (o *ContentFilter) SiteName() string { return o.Spec.SiteOrDefault() }

// PolicyStatus implements Policy.
func (o *ContentFilter) PolicyStatus() *PolicyStatus { return &o.Status }

// ContentFilterList is a list of ContentFilters.
// +kubebuilder:object:root=true
type ContentFilterList struct {
	metav1.TypeMeta `json:",inline"`
	metav1.ListMeta `json:"metadata,omitzero"`
	Items           []ContentFilter `json:"items"`
}
