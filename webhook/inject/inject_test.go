package inject_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/webhook/inject"
)

func TestSidecarTakesOverThePort(t *testing.T) {
	n := newNamespace(t, "privileged")
	for _, c := range []struct {
		name, spec, annotation     string
		app, sidecar, arg, warning string
	}{
		{name: "the only port", spec: withPorts(httpPort + ", {name: dns, containerPort: 53, protocol: UDP}"),
			app: "cug-upstream:8080 dns:53", sidecar: "http:7480 cug-admin:7481", arg: "--upstream=http://127.0.0.1:8080"},
		{name: "by name", spec: withPorts("{name: metrics, containerPort: 9090}, " + httpPort), annotation: "port=http",
			app: "metrics:9090 cug-upstream:8080", sidecar: "http:7480 cug-admin:7481", arg: "--upstream=http://127.0.0.1:8080"},
		{name: "by number", spec: withPorts("{name: web, containerPort: 9090}, " + httpPort), annotation: "port= 9090",
			app: "cug-upstream:9090 http:8080", sidecar: "web:7480 cug-admin:7481", arg: "--upstream=http://127.0.0.1:9090"},
		{name: "unnamed", spec: withPorts("{containerPort: 80}"), warning: "targetPort cug-proxy",
			app: "cug-upstream:80", sidecar: "cug-proxy:7480 cug-admin:7481", arg: "--upstream=http://127.0.0.1:80"},
		{name: "undeclared", spec: withPorts(""), annotation: "port=3000", warning: "targetPort cug-proxy",
			sidecar: "cug-proxy:7480 cug-admin:7481", arg: "--upstream=http://127.0.0.1:3000"},
		{name: "host port", spec: withPorts("{name: http, containerPort: 8080, hostPort: 80}"),
			app: "cug-upstream:8080", sidecar: "http:7480<-80 cug-admin:7481", arg: "--listen=:7480"},
		{name: "moved listeners", spec: withPorts("{name: http, containerPort: 7481}"), annotation: "listen-port=9000",
			app: "cug-upstream:7481", sidecar: "http:9000 cug-admin:9001", arg: "--admin-listen=:9001"},
		{name: "gRPC", spec: withPorts(httpPort), annotation: "upstream-scheme=h2c",
			app: "cug-upstream:8080", sidecar: "http:7480 cug-admin:7481", arg: "--upstream=h2c://127.0.0.1:8080"},
		{name: "a flag", spec: withPorts(httpPort), annotation: "private-cache-control=private, max-age=60",
			app: "cug-upstream:8080", sidecar: "http:7480 cug-admin:7481", arg: "--private-cache-control=private, max-age=60"},
		{name: "decisions too", spec: withPorts(httpPort), annotation: "decision-service=true",
			app: "cug-upstream:8080", sidecar: "http:7480 cug-admin:7481", arg: "--decision-listen=127.0.0.1:7482"},
		{name: "several ports", spec: withPorts("{containerPort: 81}, {name: api, containerPort: 9090, hostPort: 90}, " + httpPort), annotation: "port=http, api,81",
			app: "cug-upstream-3:81 cug-upstream-2:9090 cug-upstream:8080", sidecar: "http:7480 api:7483<-90 cug-proxy-3:7484 cug-admin:7481",
			arg: "--also-proxy=:7483=http://127.0.0.1:9090", warning: "targetPort cug-proxy-3"},
		{name: "a Job without ports", spec: withPorts("") + "restartPolicy: Never",
			sidecar: "cug-admin:7481", arg: "--decision-listen=127.0.0.1:7482"},
		{name: "none", spec: withPorts(httpPort), annotation: "port=none",
			app: "http:8080", sidecar: "cug-admin:7481", arg: "--decision-listen=127.0.0.1:7482"},
	} {
		t.Run(c.name, func(t *testing.T) {
			pod := newPod(t, c.spec, slices.DeleteFunc([]string{c.annotation}, func(s string) bool { return s == "" })...)
			n.warnings = ""
			must(t, n.Create(t.Context(), pod))
			injected := sidecarOf(t, pod)
			if app, own := describePorts(pod.Spec.Containers[0]), describePorts(injected); app != c.app || own != c.sidecar {
				t.Errorf("ports are %q and %q, want %q and %q", app, own, c.app, c.sidecar)
			}
			if !slices.Contains(injected.Args, c.arg) {
				t.Errorf("arguments %q lack %s", injected.Args, c.arg)
			}
			if !strings.Contains(n.warnings, c.warning) || c.warning == "" && n.warnings != "" {
				t.Errorf("warnings are %q, want %q", n.warnings, c.warning)
			}

			again := &corev1.Pod{Spec: *pod.Spec.DeepCopy()}
			again.ObjectMeta = metav1.ObjectMeta{GenerateName: "copy-", Labels: pod.Labels, Annotations: pod.Annotations}
			must(t, n.Create(t.Context(), again))
			if diff := cmp.Diff(pod.Spec, again.Spec); diff != "" {
				t.Errorf("a second injection changed the pod:\n%s", diff)
			}
		})
	}
}

func TestProbesAndHooksKeepReachingTheApplication(t *testing.T) {
	pod := newPod(t, `
containers:
- name: app
  image: app
  ports: [{name: http, containerPort: 8080}, {name: health, containerPort: 8081}]
  startupProbe: {tcpSocket: {port: http}}
  readinessProbe: {httpGet: {port: http}}
  livenessProbe: {httpGet: {port: health}}
  lifecycle: {preStop: {httpGet: {port: http}}}`, "port=http")
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	app, number := pod.Spec.Containers[0], intstr.FromInt32(8080)
	got := []intstr.IntOrString{
		app.StartupProbe.TCPSocket.Port, app.ReadinessProbe.HTTPGet.Port, app.Lifecycle.PreStop.HTTPGet.Port, app.LivenessProbe.HTTPGet.Port,
	}
	if want := []intstr.IntOrString{number, number, number, intstr.FromString("health")}; !slices.Equal(got, want) {
		t.Errorf("ports are %v, want %v", got, want)
	}
}

func TestPodStaysRestricted(t *testing.T) {
	n := newNamespace(t, "restricted")
	// Nothing is set for the pod as a whole, so the sidecar inherits nothing.
	must(t, n.Create(t.Context(), newPod(t, `
containers:
- name: app
  image: app
  ports: [{name: http, containerPort: 8080}]
  securityContext: {allowPrivilegeEscalation: false, runAsNonRoot: true, capabilities: {drop: [ALL]}, seccompProfile: {type: RuntimeDefault}}`)))
	if err := n.Create(t.Context(), newPod(t, withPorts(httpPort))); err == nil || strings.Contains(err.Error(), v1alpha1.SidecarContainer) {
		t.Errorf("want a refusal that blames the application alone, got %v", err)
	}
}

func TestSidecarOfARootPodIsNotRoot(t *testing.T) {
	pod := newPod(t, withPorts(httpPort)+"securityContext: {runAsUser: 0}")
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	if user := sidecarOf(t, pod).SecurityContext.RunAsUser; user == nil || *user != 65532 {
		t.Errorf("the sidecar's user is %v", user)
	}
}

func TestOnlyTheSidecarHasTheTokenAndSecrets(t *testing.T) {
	n := newNamespace(t, "privileged")
	const spec = `
initContainers: [{name: migrate, image: app}]
containers: [{name: app, image: app, ports: [{name: http, containerPort: 8080}], volumeMounts: [{name: data, mountPath: /data}]}]
volumes: [{name: data, emptyDir: {}}]
`
	mounts := func(c corev1.Container) (paths []string) {
		for _, mount := range c.VolumeMounts {
			paths = append(paths, mount.MountPath)
		}
		return paths
	}
	const token = "/var/run/secrets/kubernetes.io/serviceaccount"
	own := []string{token, "/var/run/cug/state",
		"/var/run/cug/secrets/next", "/var/run/cug/secrets/shop-session-keys", "/var/run/cug/secrets/shop.users"}

	for extra, want := range map[string][][]string{
		"":                                    {nil, own, {"/data"}},
		"automountServiceAccountToken: false": {nil, own, {"/data"}},
		"automountServiceAccountToken: true":  {{token}, own, {"/data", token}},
	} {
		pod := newPod(t, spec+extra, "extra-secrets=next, shop.users")
		n.warnings = ""
		must(t, n.Create(t.Context(), pod))
		got := [][]string{mounts(pod.Spec.InitContainers[0]), mounts(sidecarOf(t, pod)), mounts(pod.Spec.Containers[0])}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Errorf("mounts with %q:\n%s", extra, diff)
		}
		if warned := strings.Contains(n.warnings, "can read the site's policy"); warned != strings.HasSuffix(extra, "true") {
			t.Errorf("warnings with %q: %q", extra, n.warnings)
		}
	}
}

func TestATokenThatThePodMountsItselfIsKept(t *testing.T) {
	pod := newPod(t, `
automountServiceAccountToken: false
containers: [{name: app, image: app, volumeMounts: [{name: kube-api-access-own, mountPath: /token}]}]
volumes: [{name: kube-api-access-own, projected: {sources: [{serviceAccountToken: {path: token}}]}}]`, "port=80")
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	if mounts := pod.Spec.Containers[0].VolumeMounts; len(mounts) != 1 {
		t.Errorf("mounts are %v", mounts)
	}
}

func TestResources(t *testing.T) {
	n := newNamespace(t, "privileged")
	pod := newPod(t, withPorts(httpPort), "cpu-request=50m", "cpu-limit=1")
	must(t, n.Create(t.Context(), pod))
	got := sidecarOf(t, pod)
	requests, limits := got.Resources.Requests, got.Resources.Limits
	if text := strings.Join([]string{
		requests.Cpu().String(), limits.Cpu().String(), requests.Memory().String(), limits.Memory().String(), got.Env[0].Value, pod.Spec.ImagePullSecrets[0].Name,
	}, " "); text != "50m 1 32Mi 100M 90000000 registry" {
		t.Errorf("got %s", text)
	}

	pod = newPod(t, withPorts(httpPort), "memory-limit=none")
	must(t, n.Create(t.Context(), pod))
	if got := sidecarOf(t, pod); len(got.Resources.Limits)+len(got.Env) > 0 || len(sidecar.Resources.Limits) != 1 {
		t.Errorf("limits are %v, environment %v, defaults %v", got.Resources.Limits, got.Env, sidecar.Resources.Limits)
	}
}

func TestLookAlikeSidecarIsReplaced(t *testing.T) {
	n := newNamespace(t, "privileged")
	pod := newPod(t, withPorts(httpPort)+`
initContainers: [{name: cug-sidecar, image: other, restartPolicy: Always, command: [sleep], ports: [{name: cug-admin, containerPort: 1}]}]
volumes: [{name: cug-sidecar-state, configMap: {name: forged}}]`)
	must(t, n.Create(t.Context(), pod))
	genuine := newPod(t, withPorts(httpPort))
	must(t, n.Create(t.Context(), genuine))
	if diff := cmp.Diff(genuine.Spec, pod.Spec); diff != "" || !strings.Contains(n.warnings, "replaced") {
		t.Errorf("warnings %q; the pod differs from an honest one:\n%s", n.warnings, diff)
	}
}

func TestSecondPassIgnoresPortsThatAnotherWebhookAdded(t *testing.T) {
	for _, spec := range []string{withPorts(httpPort), withPorts("") + "restartPolicy: Never"} {
		pod, site := newPod(t, spec), inject.Site{Namespace: "web", Name: "shop"}
		_, errs := sidecar.Inject(pod, site)
		must(t, errs.ToAggregate())
		pod.Spec.Containers = append(pod.Spec.Containers, corev1.Container{Name: "mesh", Ports: []corev1.ContainerPort{{ContainerPort: 15090}}})
		want := pod.DeepCopy()
		_, errs = sidecar.Inject(pod, site)
		must(t, errs.ToAggregate())
		if diff := cmp.Diff(want, pod); diff != "" {
			t.Error(diff)
		}
	}
}
