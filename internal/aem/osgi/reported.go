package osgi

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
)

// This file holds the configurations that bear on access but have no counterpart, and so are only reported.

func (r *reader) ensureAuthorizable() {
	level := report.Skipped
	denies := slices.ContainsFunc(r.list("aces"), func(ace string) bool { return strings.Contains(strings.ToLower(ace), "deny") })
	if denies || len(r.list("member-of")) > 0 {
		level = report.Loss
	}
	r.repo.Report.Addf(level, r.Source, "ACS Commons' ensured users and groups are not imported; write them as repoinit")
}

// loginHandler reads a handler whose named properties list groups for all of its users.
func loginHandler(groupProperties ...string) func(*reader) {
	return func(r *reader) {
		r.repo.Report.Addf(report.Skipped, r.Source, "login handlers are not imported; set the site's identity")
		for _, property := range groupProperties {
			p, _ := r.find(property)
			for _, group := range r.list(property) {
				r.repo.Settings.LoginGroups = append(r.repo.Settings.LoginGroups, repo.Membership{Group: group, Source: r.Source.At(p.Line)})
			}
		}
	}
}

// grantsMore reads a configuration whose named properties can only add to what entries grant.
func grantsMore(properties ...string) func(*reader) {
	return func(r *reader) {
		for _, property := range properties {
			if len(r.list(property)) > 0 {
				r.reportf(report.Skipped, property, "what this setting grants is not imported; write it as entries, or list users in principals.adminUsers")
			}
		}
	}
}

func (r *reader) users() {
	if user := r.text("anonymousId"); user != "" && user != "anonymous" {
		r.reportf(report.Loss, "anonymousId", otherAnonymous, user)
	}
}

func (r *reader) legacyCUG() {
	r.repo.Report.Addf(report.Skipped, r.Source, "the settings of legacy CUGs are not imported; list cug.exempted.principals under the site's cug.exclude")
}
