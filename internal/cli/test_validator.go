package cli

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/aem/actool"
	"github.com/cug-operator/cug/internal/aem/osgi"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
	"github.com/cug-operator/cug/internal/aem/validator"
	"github.com/cug-operator/cug/internal/review"
	"github.com/cug-operator/cug/internal/review/accesstest"
	"github.com/cug-operator/cug/internal/textfile"
)

// validatorSuites reads the access-control-validator's files. They name no site, so they run against the one that check would ask.
func (f *testFlags) validatorSuites(bench *testBench, files []string) ([]accesstest.Suite, error) {
	if len(files) == 0 {
		return nil, nil
	}
	chosen, err := f.choose(bench.cmd, bench.source)
	if err != nil {
		return nil, err
	}
	site, err := bench.site(chosen, "")
	if err != nil {
		return nil, err
	}
	modes := append(slices.Clip(f.aem.runModes), string(site.Spec.RunMode))
	var suites []accesstest.Suite
	for _, file := range slices.Compact(slices.Sorted(slices.Values(files))) {
		// As for AC Tool's files, a folder that the user names may have a dot for any reason.
		alternatives := actool.FolderModes(filepath.Base(filepath.Dir(file)))
		isTop := slices.ContainsFunc(f.files, func(arg string) bool { return slices.Contains([]string{file, filepath.Dir(file)}, filepath.Clean(arg)) })
		if len(alternatives) > 0 && (!isTop || actool.NamesTier(alternatives)) && !slices.ContainsFunc(alternatives, func(wanted []string) bool { return osgi.Active(wanted, modes) }) {
			note(bench.cmd, "%s is not run, as its folder is for another run mode; choose with --run-mode", file)
			continue
		}
		suite, err := validatorSuite(file, site)
		if err != nil {
			return nil, err
		}
		suites = append(suites, suite)
	}
	return suites, nil
}

func validatorSuite(file string, site *review.Site) (accesstest.Suite, error) {
	suite := accesstest.Suite{Test: &v1alpha1.AccessTest{}, Site: site, Unjudged: map[int]string{}}
	data, err := os.ReadFile(file) //nolint:gosec // Reading the user's files is the point.
	if err != nil {
		return suite, err
	}
	text, err := textfile.Decode(data)
	if err != nil {
		return suite, fmt.Errorf("%s: %w", file, err)
	}
	written, err := validator.Parse(text, report.Source{File: file})
	if err != nil {
		return suite, err
	}
	suite.Test.Name = filepath.Base(file)
	lines, spec, known := map[string]int{}, &suite.Test.Spec, validatedSite{site, site.Set.UserNames()}
	for _, w := range written {
		for _, c := range w.Cases(known) {
			i := len(spec.Cases)
			spec.Cases, suite.Unjudged[i], lines[fmt.Sprintf("spec.cases[%d]", i)] = append(spec.Cases, c.AccessCase), c.Unjudged, c.Source.Line
		}
	}
	suite.Locate = func(field string) review.Position { return review.Position{File: file, Line: lines[field]} }
	return suite, nil
}

// validatedSite implements validator.Site.
type validatedSite struct {
	*review.Site
	users []string
}

func (s validatedSite) Subject(id string) (v1alpha1.AccessSubject, bool) {
	_, isUser := slices.BinarySearch(s.users, id)
	isUser = isUser && !s.Set.KnowsGroup(id) || repo.BuiltIn(id).IsUser()
	// Resources leave most groups to the identity provider, so there any name may be one.
	known := true
	if project := s.AEM.Project; project != nil {
		a, defined := project.Authorizables[strings.ToLower(id)]
		known = defined || isUser || s.Set.KnowsGroup(id) || repo.BuiltIn(id) != repo.Unknown
		id, isUser = cmp.Or(a.Principal, id), a.IsUser || isUser && !defined
	}
	if isUser {
		return v1alpha1.AccessSubject{User: id}, known
	}
	return v1alpha1.AccessSubject{Groups: []string{id}}, known
}

func (s validatedSite) Home(id string) string {
	if s.AEM.Project == nil {
		return ""
	}
	return s.AEM.Project.Authorizables[strings.ToLower(id)].Home
}

func (s validatedSite) IsPage(path string) bool {
	if s.AEM.Project == nil {
		return false
	}
	_, isPage := s.AEM.Project.Templates[path]
	return isPage
}
