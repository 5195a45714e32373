package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/console"
	"github.com/cug-operator/cug/internal/manifest"
	"github.com/cug-operator/cug/internal/policy"
)

// sites returns what the console shows, with the site that the other commands would choose first.
func (s *consoleServer) sites(in *manifest.Input) ([]console.Site, error) {
	all := withPublished(in)
	var shown []console.Site
	for _, site := range all {
		// A site that policies name by mistake is a problem of the real ones, unless it is asked for.
		strayed := !exists(in, site) && slices.ContainsFunc(all, func(other policy.Site) bool { return other.Namespace == site.Namespace && exists(in, other) })
		if !s.input.selects(site) || strayed && s.input.site == "" {
			continue
		}
		view, err := s.site(in, site, strayed)
		if err != nil {
			return nil, err
		}
		if len(all) > 1 {
			view.Flags = []string{"--site", site.Name}
		}
		if len(s.input.files) == 0 || slices.ContainsFunc(all, func(other policy.Site) bool { return other.Namespace != site.Namespace }) {
			view.Flags = append([]string{"-n", site.Namespace}, view.Flags...)
		}
		s.addAEMCaveats(&view, in)
		shown = append(shown, view)
	}
	if len(shown) == 0 {
		_, err := s.input.choose(s.cmd, in) // It words what is missing.
		return nil, err
	}
	if i := slices.IndexFunc(shown, func(site console.Site) bool { return site.Name == v1alpha1.DefaultSite }); i > 0 {
		shown = slices.Concat(shown[i:i+1], shown[:i], shown[i+1:])
	}
	return shown, nil
}

// addAEMCaveats says on every page what is not known of a site that comes from AEM.
func (s *consoleServer) addAEMCaveats(view *console.Site, in *manifest.Input) {
	if doubt := view.Doubt(); doubt != "" {
		view.Notices = append(view.Notices, "In doubt: "+doubt+".")
	}
	if in.Project == nil {
		return
	}
	view.Flags = append(view.Flags, s.input.aem.args()...)
	view.Notices = append(view.Notices, "This is an AEM project, read with the run mode "+strings.Join(in.Project.RunModes, ",")+".")
	if losses := lossesOf(in.Project); len(losses) > 0 {
		view.Alerts = append(view.Alerts, fmt.Sprintf("AEM may refuse more than is shown. cug lint lists %s, such as this one, %s", counted(len(losses), "finding"), losses[0]))
	}
}

// withPublished returns the input's sites, and those of which only the published revision is left.
func withPublished(in *manifest.Input) []policy.Site {
	sites := in.Sites()
	for _, c := range in.ConfigMaps {
		name := c.Labels[v1alpha1.SiteLabel]
		if c.Name == bundle.HeadName(name) && !slices.ContainsFunc(sites, func(s policy.Site) bool { return s.Name == name }) {
			sites = append(sites, policy.Site{Namespace: c.Namespace, Name: name})
		}
	}
	return sites
}

func exists(in *manifest.Input, site policy.Site) bool {
	return site.Object != nil || configMapNamed(in, bundle.HeadName(site.Name)) != nil
}

func configMapNamed(in *manifest.Input, name string) *corev1.ConfigMap {
	if i := slices.IndexFunc(in.ConfigMaps, func(c corev1.ConfigMap) bool { return c.Name == name }); i >= 0 {
		return &in.ConfigMaps[i]
	}
	return nil
}

func (s *consoleServer) site(in *manifest.Input, site policy.Site, strayed bool) (console.Site, error) {
	built, err := buildSite(s.cmd, in, site)
	var view console.Site
	if err == nil {
		view.Site = reviewSite(in, site, built)
		view.Problems = view.Site.Problems(slices.DeleteFunc(withOrphans(in, site), func(other policy.Site) bool { return other.Name != site.Name && exists(in, other) })...)
	}
	switch {
	case len(s.input.files) == 0:
		return inCluster(in, site, view, err)
	case strayed:
		view.NotInForce = true
		view.Alerts = []string{fmt.Sprintf("There is no ContentSite %q, so these policies have no effect. Create the site, or correct spec.site.", site.Name)}
	case site.Object == nil:
		view.Notices = []string{"The files have no ContentSite, so the publish defaults are assumed. In a cluster, these policies have no effect without one."}
	}
	return view, err
}

// inCluster replaces the view of a site's resources, which failed with buildErr if that is
// set, by the published revision where the two differ: sidecars enforce that one.
func inCluster(in *manifest.Input, site policy.Site, view console.Site, buildErr error) (console.Site, error) {
	published, err := publishedRevision(in, site.Name)
	switch {
	case published == nil && buildErr != nil:
		return view, buildErr
	case err != nil:
		view.NotInForce = site.Object == nil
		view.Alerts = []string{fmt.Sprintf("The published revision cannot be read, so the resources are shown, and sidecars may enforce something else: %v", err)}
	case published == nil:
		view.NotInForce = true
		view.Alerts = []string{"The site is not published, so these policies are not in force. A sidecar without a revision refuses every request; one that has an earlier revision keeps it."}
	case buildErr == nil && site.Object != nil && hasRevision(site, view.Built, published.Revision):
		view.Revision = published.Revision
	default:
		set, err := published.Compile()
		if err != nil {
			return view, err
		}
		view.Site = reviewSite(in, site, &policy.Built{Spec: published.Spec, Policy: published.Policy, Set: set})
		view.Revision, view.Alerts = published.Revision, []string{frozenWords(site.Object, published.Revision)}
		if site.Object == nil {
			view.Problems = nil // They were judged by settings that the site never had.
		}
	}
	if site.Object == nil && published == nil {
		view.Alerts = append([]string{fmt.Sprintf("There is no ContentSite %q.", site.Name)}, view.Alerts...)
	}
	addConditions(&view, site.Object)
	return view, nil
}

func hasRevision(site policy.Site, built *policy.Built, revision string) bool {
	own, err := bundle.New(site, built)
	return err == nil && own.Revision == revision
}

func frozenWords(site *v1alpha1.ContentSite, revision string) string {
	const shown = "These pages show the last published revision, %s, which sidecars go on enforcing."
	switch {
	case site == nil || site.DeletionTimestamp != nil:
		return fmt.Sprintf("The ContentSite is deleted, so the site is frozen, and changes to its policies have no effect. "+shown, revision)
	case meta.IsStatusConditionFalse(site.Status.Conditions, v1alpha1.ConditionReady):
		return fmt.Sprintf("The site is frozen, and changes to its policies have no effect. "+shown, revision)
	}
	return fmt.Sprintf("The resources have changes that the operator has not published. "+shown, revision)
}

// publishedRevision returns nil and no error if the site has none.
func publishedRevision(in *manifest.Input, site string) (*bundle.Bundle, error) {
	head := configMapNamed(in, bundle.HeadName(site))
	if head == nil {
		return nil, in.ConfigMapsError
	}
	packed, err := bundle.Collect(site, head, nil, func(name string) (*corev1.ConfigMap, error) {
		if shard := configMapNamed(in, name); shard != nil {
			return shard, nil
		}
		return nil, errors.New("the ConfigMap " + name + " is missing")
	})
	if err != nil {
		return nil, err
	}
	return packed.Unpack()
}

// addConditions shows what the operator says of a site, with an alert for each that is false.
func addConditions(view *console.Site, site *v1alpha1.ContentSite) {
	if site == nil {
		return
	}
	for _, name := range []string{v1alpha1.ConditionReady, v1alpha1.ConditionEnforced, v1alpha1.ConditionProtected} {
		shown := console.Condition{Type: name, Status: string(metav1.ConditionUnknown), Message: "The operator has not reported on this generation of the site."}
		if c := meta.FindStatusCondition(site.Status.Conditions, name); c != nil && c.ObservedGeneration == site.Generation {
			shown.Status, shown.Reason, shown.Message = string(c.Status), c.Reason, c.Message
		}
		if shown.Status == string(metav1.ConditionFalse) {
			view.Alerts = append(view.Alerts, fmt.Sprintf("Not %s (%s): %s", name, shown.Reason, shown.Message))
		}
		view.Conditions = append(view.Conditions, shown)
	}
}
