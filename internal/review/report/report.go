// Package report describes a whole site for a periodic access review, as data, CSV or one HTML page.
package report

import (
	"slices"
	"time"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/listing"
	"github.com/cug-operator/cug/internal/review/whocan"
)

// A report can be as large as a site's groups times its paths. Once it has listed
// maxListed holders, or as many nested members, it lists only a few more of each and says so.
const (
	maxListed  = 300_000
	fewHolders = 20
)

// Header is what the caller knows about a site beyond its policies.
type Header struct {
	// Revision is the hash of the policies, as in the ContentSite's status.
	Revision string `json:"revision"`
	// At is the time that the report is about, and a grant that ends by Soon ends soon.
	At   time.Time `json:"at"`
	Soon time.Time `json:"soon"`
	// Warnings say why the report may not be what is enforced.
	Warnings []string `json:"warnings"`
	// Problems are the invalid and the ignored policies.
	Problems []review.Problem `json:"problems"`
}

// Report is a whole site.
type Report struct {
	Site string `json:"site"`
	Header
	RunMode     v1alpha1.RunMode     `json:"runMode"`
	Enforcement v1alpha1.Enforcement `json:"enforcement"`
	// Exact is false if a list is cut short. The list then says so.
	Exact bool `json:"exact"`
	// Bypass lists those to whom the policies, or the CUGs, do not apply.
	Bypass []Bypass `json:"bypass"`
	// EndingSoon and OtherGrants are the memberships with dates, by their end.
	EndingSoon  []Grant      `json:"endingSoon"`
	OtherGrants []Grant      `json:"otherGrants"`
	Revocations []Revocation `json:"revocations"`
	// PublicPages are URLs that anyone may GET, whatever Areas say.
	PublicPages []string `json:"publicPages"`
	// Filters hide parts of the replies to some URLs, or close those URLs further than Areas say.
	Filters []review.FilterInfo `json:"filters"`
	// Areas are the root and each path with a policy.
	Areas  []Area  `json:"areas"`
	Groups []Group `json:"groups"`

	site *review.Site
}

// Area is a path with its policies and its audience.
type Area struct {
	Path string   `json:"path"`
	URLs []string `json:"urls"`
	// LoginPage is set if anonymous visitors are sent to log in.
	LoginPage string `json:"loginPath,omitempty"`
	// Audiences begin with the readers. They are about the node at Path; Policies show what restrictions change below it.
	Audiences []whocan.Audience `json:"audiences"`
	Policies  []listing.Policy  `json:"policies"`
}

// New describes site, which has been told the time of the header.
func New(site *review.Site, header Header) (*Report, error) {
	header.Warnings, header.Problems = append([]string{}, header.Warnings...), append([]review.Problem{}, header.Problems...)
	r := &Report{
		Site: site.ID(), Header: header, RunMode: site.Spec.RunMode, Enforcement: site.Spec.Enforcement, Exact: true,
		site: site, Filters: site.DescribeFilters(), PublicPages: append([]string{}, site.Set.Settings().URLs.Public...),
	}
	if site.Judge().Audit() {
		r.Warnings = append(r.Warnings, "The site's enforcement is Audit: sidecars log what the policies refuse, and let every request through.")
	}
	if err := r.addAreas(site); err != nil {
		return nil, err
	}
	if err := r.addGroups(site); err != nil {
		return nil, err
	}
	r.addBypass(site)
	r.addDates(site)
	return r, nil
}

func (r *Report) addAreas(site *review.Site) error {
	finder, err := whocan.New(site)
	if err != nil {
		return err
	}
	index, listed := listing.NewIndex(site), 0
	places := index.Places()
	if len(places) == 0 || places[0].Path != "/" {
		places = slices.Insert(places, 0, &listing.Place{Path: "/"})
	}
	for _, place := range places {
		area := Area{Path: place.Path, URLs: site.Set.PageURLs(place.Path), Policies: append([]listing.Policy{}, index.Describe(place)...)}
		if login := site.Set.LoginAt(place.Path); login.Required {
			area.LoginPage = login.Page
		}
		if area.Audiences, err = finder.Audiences(place.Path, max(maxListed-listed, fewHolders)); err != nil {
			return err
		}
		for _, a := range area.Audiences {
			for _, h := range a.Holders {
				listed += 1 + (len(h.Except.Groups)+len(h.Except.Users))/10
			}
			r.Exact = r.Exact && a.Exact
		}
		r.Areas = append(r.Areas, area)
	}
	return nil
}

// AccessWords names the privileges of an audience; on a web site, by the methods that they allow.
func (r *Report) AccessWords(privileges []string) string {
	if r.site.IsWeb() {
		return r.site.AccessWords(privileges)
	}
	return review.JoinQuoted(privileges, review.Printable)
}

// Open reports whether anonymous visitors may read the area.
func (a Area) Open() bool {
	return slices.ContainsFunc(a.Audiences[0].Holders, func(h whocan.Holder) bool { return h.User == engine.Anonymous })
}
