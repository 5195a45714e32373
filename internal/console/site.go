package console

import (
	"sync"
	"time"

	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/access"
	"github.com/cug-operator/cug/internal/review/listing"
	"github.com/cug-operator/cug/internal/review/whocan"
)

// Site is a site with what is known about whether it is in force.
type Site struct {
	*review.Site
	// Flags choose the site on a command line, where that takes any.
	Flags []string
	// Revision is the published revision that is shown. It is empty for resources.
	Revision string
	// NotInForce is set if no sidecar would enforce the policies.
	NotInForce bool
	// Alerts and Notices stand on every page. An alert says that something is wrong.
	Alerts, Notices []string
	Problems        []review.Problem
	// Conditions are those of a ContentSite in a cluster.
	Conditions []Condition
}

// Condition is one of a ContentSite's. Status is True, False or Unknown.
type Condition struct{ Type, Status, Reason, Message string }

// keptViews is how many periods of one site keep their indexes.
const keptViews = 3

// shownSite has a view for each period that was lately asked about.
type shownSite struct {
	Site
	mutex sync.Mutex
	views []*siteView
}

func (s *shownSite) at(t time.Time) *siteView {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, view := range s.views {
		if view.Set.Current(t) {
			return view
		}
	}
	site := s.Site
	site.Site = site.At(t)
	s.views = append([]*siteView{newSiteView(site)}, s.views[:min(len(s.views), keptViews-1)]...)
	return s.views[0]
}

// siteView is a site during one period, with the indexes that its pages need, each made when first used.
type siteView struct {
	Site
	tree          func() *tree
	stranger      func() string
	groups, users func() []string

	// finding guards the two finders.
	finding sync.Mutex
	whoCan  func() (*whocan.Finder, error)
	access  func() (*access.Finder, error)
}

func newSiteView(site Site) *siteView {
	return &siteView{
		Site:     site,
		tree:     sync.OnceValue(func() *tree { return newTree(listing.NewIndex(site.Site), site) }),
		stranger: sync.OnceValue(func() string { return review.Stranger(site.Set) }),
		groups:   sync.OnceValue(site.Set.GroupNames),
		users:    sync.OnceValue(site.Set.UserNames),
		whoCan:   sync.OnceValues(func() (*whocan.Finder, error) { return whocan.New(site.Site) }),
		access:   sync.OnceValues(func() (*access.Finder, error) { return access.New(site.Site) }),
	}
}

// withAccess runs use while no other request has the finder.
func (s *siteView) withAccess(use func(*access.Finder) error) error {
	finder, err := s.access()
	if err != nil {
		return err
	}
	s.finding.Lock()
	defer s.finding.Unlock()
	return use(finder)
}

func (s *siteView) holders(q review.Question) (*whocan.Result, error) {
	finder, err := s.whoCan()
	if err != nil {
		return nil, err
	}
	s.finding.Lock()
	defer s.finding.Unlock()
	return finder.Find(q)
}

// Audit reports whether the site refuses nothing.
func (s *siteView) Audit() bool { return s.Judge().Audit() }

// Dated reports whether some membership has a date.
func (s *siteView) Dated() bool { return len(s.Set.Changes()) > 0 }

// FirstProblems are those that every page names.
func (s *siteView) FirstProblems() []review.Problem { return s.Problems[:min(len(s.Problems), 2)] }

// core returns the compiled site.
func (s *siteView) core() *review.Site { return s.Site.Site }
