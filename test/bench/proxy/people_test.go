//go:build bench

package proxy_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/cug-operator/cug/test/rig"
)

const grantCount, revocationCount = 10_000, 1000

// datedPeople gives every user a grant and a Revocation from before their login. The
// other grants end one after another, one every 8.64 seconds: all within a day.
func datedPeople(site string, now time.Time) string {
	var out strings.Builder
	add := func(kind string, i int, spec string, args ...any) {
		fmt.Fprintf(&out, "---\napiVersion: cug-operator.io/v1alpha1\nkind: %s\nmetadata: {name: dated-%d}\nspec: {site: %s, %s}\n", kind, i, site, fmt.Sprintf(spec, args...))
	}
	text := func(t time.Time) string { return t.UTC().Format(time.RFC3339) }
	past := text(now.Add(-time.Hour))
	for i := range grantCount {
		user := fmt.Sprint("contractor-", i)
		if last := grantCount - 1 - i; last < len(users) {
			user = users[last]
		}
		add("PrincipalGroup", i, "group: members, users: [%s], validFrom: %s, validUntil: %s", user, past, text(now.Add(time.Duration(i)*24*time.Hour/grantCount)))
	}
	for i := range revocationCount {
		add("Revocation", i, "user: %s, before: %s", users[i], past)
	}
	return out.String()
}

// TestPeople compares one small site with itself plus the grants and revocations.
func TestPeople(t *testing.T) {
	upstream, cluster, cug := startUpstream(t), startCluster(t), installed(t, rig.Cug(t))
	without := cluster.startSidecar(t, cug, upstream, 10)

	const site = "site-people"
	cluster.apply(t, strings.ReplaceAll(manifests(10, 0), siteName(10), site)+datedPeople(site, time.Now()))
	with := cluster.runSidecar(t, cug, site, upstream.addr)
	with.name = fmt.Sprintf("cug sidecar, %d dated grants and %d revocations", grantCount, revocationCount)
	with.signIn(t)

	for _, c := range []*contender{without, with} {
		c.script = c.writeScript(t)
		c.verify(t, len(users))
	}
	for range *rounds {
		without.measure(t)
		with.measure(t)
	}
	for _, c := range []*contender{without, with} {
		fmt.Printf("%-55s %7.0f/s, %s of CPU a request, %.1f MiB\n", c.name, median(c.rates), median(c.cpu), c.peakMiB(t))
	}
	ratio := median(with.rates) / median(without.rates)
	rig.Target(ratio >= 0.95, "%s: %.2f times its rate without them (target 0.95)", with.name, ratio)
}
