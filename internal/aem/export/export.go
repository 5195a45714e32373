// Package export turns a site into the repository that would decide the same way in AEM,
// and has a format's writer write that. What cannot be expressed is a loss in the report.
package export

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/aem/repo"
	"github.com/cug-operator/cug/internal/aem/report"
	"github.com/cug-operator/cug/internal/aem/sitenote"
)

// Site is a valid site.
type Site struct {
	Namespace, Name string
	// Written is the ContentSite's spec without defaults.
	Written v1alpha1.ContentSiteSpec
	Policy  engine.Policy
	Set     *engine.Set
}

type exporter struct {
	Site
	Options
	repo     *repo.Repository
	settings engine.Settings
	note     *sitenote.Note
	// lists holds the entries by path, before they are made fit for Oak.
	lists map[string][]*repo.Entry
}

// build returns the repository, and the note that carries the remaining settings.
func build(site Site, options Options) (*repo.Repository, *sitenote.Note) {
	e := &exporter{
		Site: site, Options: options, repo: repo.New(&report.Report{}), settings: site.Set.Settings(),
		note:  &sitenote.Note{Name: site.Name, Namespace: site.Namespace, Spec: *site.Written.DeepCopy()},
		lists: map[string][]*repo.Entry{},
	}
	e.privileges()
	e.principals()
	e.groups()
	e.acls()
	e.cugs()
	e.requirements()
	e.filters()
	e.store()
	if options.Format == FileVault {
		e.configure()
	}
	e.reportCarried()
	return e.repo, e.note
}

func resource(kind, name string) report.Source { return report.Source{File: kind + "/" + name} }

func (e *exporter) site() report.Source { return resource(v1alpha1.KindContentSite, e.Name) }

func (e *exporter) refuse(at report.Source, format string, args ...any) {
	e.repo.Report.Addf(report.Loss, at, format, args...)
}

func (e *exporter) filters() {
	for _, f := range e.Policy.Filters {
		e.refuse(resource(v1alpha1.KindContentFilter, f.Name), "AEM has no such filter: there, whatever lists or searches pages must read them with the visitor's own session")
	}
}

func (e *exporter) privileges() {
	var all []repo.Registration
	for _, p := range e.settings.CustomPrivileges {
		all = append(all, repo.Registration{Name: p.Name, Aggregates: p.Aggregates, Source: e.site()})
	}
	// Oak wants an aggregate's members registered before it.
	leaves := func(r repo.Registration) int {
		p, _ := e.Set.Privileges(r.Name)
		return len(e.Set.LeafNames(p))
	}
	slices.SortStableFunc(all, func(a, b repo.Registration) int { return cmp.Compare(leaves(a), leaves(b)) })
	e.repo.Register(all)
	e.note.Spec.CustomPrivileges = nil
}

// configure moves the settings that are OSGi configuration in AEM out of the note.
// AEM's own defaults are ours, so only what the site sets is written.
func (e *exporter) configure() {
	out, spec := &e.repo.Settings, &e.note.Spec
	if cug := e.settings.CUG; spec.CUG.SupportedPaths != nil || spec.CUG.Enabled != nil {
		out.CUGSupportedPaths, out.CUGEnabled = append([]string{}, cug.SupportedPaths...), &cug.Enabled
		spec.CUG.SupportedPaths, spec.CUG.Enabled = nil, nil
	}
	if !reflect.ValueOf(spec.CUG.Exclude).IsZero() {
		out.CUGExclude = append([]string{}, e.names(e.settings.CUG.ExcludedGroups, e.settings.CUG.ExcludedUsers, e.site())...)
		spec.CUG.Exclude = v1alpha1.Principals{}
	}
	out.RequirementSupportedPaths, spec.AuthRequirements.SupportedPaths = spec.AuthRequirements.SupportedPaths, nil
	out.Login, spec.Login = spec.Login, v1alpha1.LoginSettings{Realm: spec.Login.Realm, ReferrerFilter: spec.Login.ReferrerFilter}
	if out.Login.DefaultPage == engine.BuiltinLoginPage {
		out.Login.DefaultPage = ""
	}
}

func (e *exporter) reportCarried() {
	fields := slices.DeleteFunc(e.note.Fields(), func(name string) bool {
		// These three have taken effect in what is written.
		return name == "defaultAccess" || name == "liveCopies" || name == "runMode"
	})
	if len(fields) > 0 {
		e.repo.Report.Addf(report.Warning, e.site(), "AEM does not take these settings from this file; they travel in a note that only cug import reads: %s", strings.Join(fields, ", "))
	}
	if len(e.settings.LiveCopies) > 0 {
		e.repo.Report.Addf(report.Note, e.site(), "AEM's live copies do not take their blueprint's policies, so each copy gets its own")
	}
}
