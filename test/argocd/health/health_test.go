// Package health_test runs the shipped health checks as Argo CD does, on statuses that a
// real operator has just written.
package health_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	lua "github.com/yuin/gopher-lua"
	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/internal/cli"
	"github.com/cug-operator/cug/test/harness"
	"github.com/cug-operator/cug/test/rig"
)

func TestMain(m *testing.M) {
	harness.RunAsCug(func() { os.Exit(cli.Main()) })
	os.Exit(m.Run())
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func toLua(state *lua.LState, value any) lua.LValue {
	table := state.NewTable()
	switch value := value.(type) {
	case string:
		return lua.LString(value)
	case float64:
		return lua.LNumber(value)
	case bool:
		return lua.LBool(value)
	case []any:
		for _, item := range value {
			table.Append(toLua(state, item))
		}
	case map[string]any:
		for key, item := range value {
			table.RawSetString(key, toLua(state, item))
		}
	default:
		return lua.LNil
	}
	return table
}

// openClock is what require("os") gives in Argo CD: time and date. There is no global of that name.
func openClock(state *lua.LState) int {
	full := lua.NewState()
	defer full.Close()
	module := state.NewTable()
	for _, name := range []string{"time", "date"} {
		if function, ok := full.GetField(full.GetGlobal(lua.OsLibName), name).(*lua.LFunction); ok {
			module.RawSetString(name, state.NewFunction(function.GFunction))
		}
	}
	state.Push(module)
	return 1
}

// assess returns "status: message". Like Argo CD by default, it opens neither string nor math.
func assess(t *testing.T, scripts map[string]string, objectJSON string) string {
	t.Helper()
	var object map[string]any
	must(t, json.Unmarshal([]byte(objectJSON), &object))
	script, shipped := scripts[fmt.Sprint("resource.customizations.health.cug-operator.io_", object["kind"])]
	if !shipped {
		t.Fatalf("no health check for %s", object["kind"])
	}
	state := lua.NewState(lua.Options{SkipOpenLibs: true})
	defer state.Close()
	for _, open := range []lua.LGFunction{lua.OpenPackage, lua.OpenBase, lua.OpenTable} {
		must(t, state.CallByParam(lua.P{Fn: state.NewFunction(open), Protect: true}))
	}
	state.PreloadModule(lua.OsLibName, openClock)
	state.SetGlobal("obj", toLua(state, object))
	must(t, state.DoString(script))
	result := state.Get(-1)
	return fmt.Sprintf("%s: %s", state.GetField(result, "status"), state.GetField(result, "message"))
}

type fixture struct {
	*harness.Cluster
	t       *testing.T
	scripts map[string]string
}

func (f fixture) kubectl(stdin string, args ...string) string {
	f.t.Helper()
	out, err := f.Kubectl(f.t.Context(), stdin, args...)
	if err != nil {
		f.t.Fatalf("kubectl %q: %v\n%s", args, err, out)
	}
	return out
}

func (f fixture) apply(kind, name, spec string) {
	f.t.Helper()
	f.kubectl(fmt.Sprintf("{apiVersion: cug-operator.io/v1alpha1, kind: %s, metadata: {name: %s}, spec: %s}", kind, name, spec), "apply", "-f", "-")
}

// await waits until an object's health starts with want.
func (f fixture) await(object, want string) {
	f.t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); ; time.Sleep(100 * time.Millisecond) {
		got := assess(f.t, f.scripts, f.kubectl("", "get", object, "-o", "json"))
		if strings.HasPrefix(got, want) {
			return
		}
		if time.Now().After(deadline) {
			f.t.Fatalf("%s is %q, want %q", object, got, want)
		}
	}
}

var transitionTime = regexp.MustCompile(`("lastTransitionTime": ")[^"]+`)

func TestHealthFollowsTheOperator(t *testing.T) {
	text, err := os.ReadFile(rig.Path("config/argocd/health.yaml"))
	must(t, err)
	var settings corev1.ConfigMap
	must(t, yaml.UnmarshalStrict(text, &settings))
	cluster, err := harness.Start(context.WithoutCancel(t.Context()), harness.Options{})
	must(t, err)
	t.Cleanup(func() { must(t, cluster.Stop()) })
	f := fixture{cluster, t, settings.Data}

	policies := map[string]string{
		"ClosedUserGroup":   "{path: /content/members, groups: [members]}",
		"AuthRequirement":   "{path: /content/members}",
		"AccessControlList": `{path: /content, entries: [{effect: deny, group: everyone, privileges: ["jcr:write"]}]}`,
		"PrincipalGroup":    "{users: [alice]}",
	}
	for kind, spec := range policies {
		f.apply(kind, "members", spec)
		f.await(kind+"/members", "Progressing: SiteNotFound")
	}

	// A site that stays missing must end the sync.
	waiting := f.kubectl("", "get", "ClosedUserGroup/members", "-o", "json")
	for age, want := range map[time.Duration]string{0: "Progressing: SiteNotFound", 2 * time.Minute: "Degraded: SiteNotFound"} {
		since := time.Now().Add(-age).UTC().Format(time.RFC3339)
		if got := assess(t, f.scripts, transitionTime.ReplaceAllString(waiting, "${1}"+since)); !strings.HasPrefix(got, want) {
			t.Errorf("after %s it is %q, want %q", age, got, want)
		}
	}

	// Healthy with no workload, or a sync wave of policies would wait for a later one.
	f.apply("ContentSite", "default", "{}")
	f.await("ContentSite/default", "Healthy: The site is published. | Enforced=False (NoSidecars)")
	for kind := range policies {
		f.await(kind+"/members", "Healthy")
	}

	// What a write returns is the object before the operator has seen it.
	for _, unseen := range []string{
		f.kubectl("", "patch", "PrincipalGroup/members", "--type=merge", "-p", `{"spec":{"users":["bob"]}}`, "-o", "json"),
		f.kubectl("{apiVersion: cug-operator.io/v1alpha1, kind: ContentSite, metadata: {name: new}, spec: {}}", "create", "-f", "-", "-o", "json"),
	} {
		if got := assess(t, f.scripts, unseen); got != "Progressing: Waiting for the operator." {
			t.Errorf("an unseen generation is %q", got)
		}
	}

	f.apply("AuthRequirement", "outside", "{path: /etc}")
	f.await("AuthRequirement/outside", "Degraded: UnsupportedPath")

	f.apply("ContentSite", "author", "{runMode: author}")
	f.apply("AuthRequirement", "unused", "{site: author, path: /content/members}")
	f.await("AuthRequirement/unused", "Healthy")

	f.kubectl("", "delete", "crd/closedusergroups.cug-operator.io")
	f.await("ContentSite/default", "Degraded: Frozen")
	f.kubectl("", "apply", "-f", filepath.Join(harness.CRDDir(), "cug-operator.io_closedusergroups.yaml"))
	f.await("ContentSite/default", "Degraded: PoliciesLost")
}
