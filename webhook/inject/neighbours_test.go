package inject_test

import (
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/test/rig"
)

const assignedUser int64 = 1000680000

// neighbour stands in for another project's admission plugin, and does to each container what that plugin does.
type neighbour struct {
	mutate func(*corev1.Container)
	accept func(corev1.Container) bool
}

var neighbours = map[string]neighbour{
	"restricted-v2": {
		mutate: func(c *corev1.Container) { contextOf(c).RunAsUser = new(assignedUser) },
		accept: func(c corev1.Container) bool {
			user := contextOf(&c).RunAsUser
			return user != nil && *user == assignedUser
		},
	},
	"anyuid": {
		mutate: func(c *corev1.Container) {
			context := contextOf(c)
			context.Capabilities.Drop = append(context.Capabilities.Drop, "MKNOD")
		},
		accept: func(c corev1.Container) bool {
			context := contextOf(&c)
			return context.SeccompProfile == nil && slices.Contains(context.Capabilities.Drop, "MKNOD")
		},
	},
	"istio": {mutate: func(c *corev1.Container) {
		for name, probe := range map[string]*corev1.Probe{"startupz": c.StartupProbe, "readyz": c.ReadinessProbe, "livez": c.LivenessProbe} {
			if probe != nil {
				probe.HTTPGet.Path, probe.HTTPGet.Port = "/app-health/"+c.Name+"/"+name, intstr.FromInt32(15020)
			}
		}
	}},
	"proxy": {mutate: func(c *corev1.Container) {
		c.Env = append(c.Env, corev1.EnvVar{Name: "HTTPS_PROXY", Value: "http://proxy.example.org:3128"})
		c.VolumeMounts = append(c.VolumeMounts, corev1.VolumeMount{Name: "cloud", MountPath: "/var/run/secrets/cloud"})
	}},
}

func contextOf(c *corev1.Container) *corev1.SecurityContext {
	if c.SecurityContext == nil {
		c.SecurityContext = &corev1.SecurityContext{Capabilities: &corev1.Capabilities{}}
	}
	return c.SecurityContext
}

func neighbourMutates(_ context.Context, req admission.Request) admission.Response {
	var pod corev1.Pod
	if err := json.Unmarshal(req.Object.Raw, &pod); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	for _, list := range [][]corev1.Container{pod.Spec.InitContainers, pod.Spec.Containers} {
		for i := range list {
			neighbours[pod.Labels["neighbour"]].mutate(&list[i])
		}
	}
	after, err := json.Marshal(pod)
	if err != nil {
		return admission.Errored(http.StatusInternalServerError, err)
	}
	return admission.PatchResponseFromRaw(req.Object.Raw, after)
}

func neighbourValidates(_ context.Context, req admission.Request) admission.Response {
	var pod corev1.Pod
	if err := json.Unmarshal(req.Object.Raw, &pod); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	for _, c := range slices.Concat(pod.Spec.InitContainers, pod.Spec.Containers) {
		if accept := neighbours[pod.Labels["neighbour"]].accept; accept != nil && !accept(c) {
			return admission.Denied("unable to validate the container " + c.Name)
		}
	}
	return admission.Allowed("")
}

func createBeside(t *testing.T, neighbour, spec string) corev1.Container {
	t.Helper()
	pod := newPod(t, spec, "port=http")
	pod.Labels["neighbour"] = neighbour
	if neighbours[neighbour].accept != nil {
		pod.Annotations["openshift.io/scc"] = neighbour
	}
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	return sidecarOf(t, pod)
}

func envOf(c corev1.Container) []string {
	var all []string
	for _, variable := range c.Env {
		all = append(all, variable.Name+"="+variable.Value)
	}
	return all
}

func TestLimitRangeAndQuotaAdmitThePod(t *testing.T) {
	n := newNamespace(t, "privileged")
	limits := corev1.ResourceList{corev1.ResourceCPU: resource.MustParse("500m"), corev1.ResourceMemory: resource.MustParse("200M")}
	must(t, n.Create(t.Context(), &corev1.LimitRange{
		ObjectMeta: metav1.ObjectMeta{Name: "limits"},
		Spec:       corev1.LimitRangeSpec{Limits: []corev1.LimitRangeItem{{Type: corev1.LimitTypeContainer, Default: limits, Max: limits}}},
	}))
	hard := corev1.ResourceList{corev1.ResourceLimitsCPU: resource.MustParse("1000")}
	quota := &corev1.ResourceQuota{ObjectMeta: metav1.ObjectMeta{Name: "quota"}, Spec: corev1.ResourceQuotaSpec{Hard: hard}}
	must(t, n.Create(t.Context(), quota))
	quota.Status = corev1.ResourceQuotaStatus{Hard: hard, Used: corev1.ResourceList{corev1.ResourceLimitsCPU: resource.MustParse("0")}}
	must(t, n.Status().Update(t.Context(), quota))

	// The plugins see the two objects a moment after they are stored.
	rig.Retry(t, func() error {
		pod := newPod(t, withPorts(httpPort), "memory-limit=none")
		if err := n.Create(t.Context(), pod); err != nil {
			return err
		}
		got := sidecarOf(t, pod)
		return rig.Contains(got.Resources.Limits.Cpu().String()+" "+strings.Join(envOf(got), " "), "500m GOMEMLIMIT=180000000")
	})
}

func TestAlwaysPullImagesAdmitsThePod(t *testing.T) {
	pod := newPod(t, withPorts(httpPort))
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	if policy := sidecarOf(t, pod).ImagePullPolicy; policy != corev1.PullAlways {
		t.Errorf("the pull policy is %s", policy)
	}
}

func TestOpenShiftAdmitsThePod(t *testing.T) {
	for _, constraint := range []string{"restricted-v2", "anyuid"} {
		if context := createBeside(t, constraint, withPorts(httpPort)).SecurityContext; !*context.RunAsNonRoot || !*context.ReadOnlyRootFilesystem {
			t.Errorf("under %s the sidecar has lost its own restrictions: %v", constraint, context)
		}
	}
}

func TestIstioProbesAreKept(t *testing.T) {
	const app = "{name: app, image: app, ports: [" + httpPort + "]}"
	for spec, want := range map[string]string{
		"initContainers: [{name: istio-proxy, image: istio, restartPolicy: Always}]\ncontainers: [" + app + "]": "15020 15020 15020",
		// This agent starts only once the sidecar has passed its startup probe.
		"containers: [" + app + ", {name: istio-proxy, image: istio}]": "7481 15020 15020",
		"containers: [" + app + "]":                                    "7481 7481 7481",
	} {
		c := createBeside(t, "istio", spec)
		got := c.StartupProbe.HTTPGet.Port.String() + " " + c.ReadinessProbe.HTTPGet.Port.String() + " " + c.LivenessProbe.HTTPGet.Port.String()
		if got != want {
			t.Errorf("%s: the probes ask the ports %s, want %s", spec, got, want)
		}
	}
}

func TestVariablesAndMountsOfAnotherWebhookAreKept(t *testing.T) {
	got := createBeside(t, "proxy", withPorts(httpPort)+"volumes: [{name: cloud, emptyDir: {}}]")
	if env := envOf(got); !slices.Contains(env, "HTTPS_PROXY=http://proxy.example.org:3128") {
		t.Errorf("the environment is %q", env)
	}
	if !slices.ContainsFunc(got.VolumeMounts, func(m corev1.VolumeMount) bool { return m.Name == "cloud" }) {
		t.Errorf("the mounts are %v", got.VolumeMounts)
	}
}

func TestProxyAnnotationsExemptTheAPIServer(t *testing.T) {
	pod := newPod(t, withPorts(httpPort), "https-proxy=http://proxy.example.org:3128", "no-proxy=.svc,$(X)")
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	want := []string{"HTTPS_PROXY=http://proxy.example.org:3128", "NO_PROXY=$(KUBERNETES_SERVICE_HOST),.svc,$$(X)", "GOMEMLIMIT=90000000"}
	if diff := cmp.Diff(want, envOf(sidecarOf(t, pod))); diff != "" {
		t.Error(diff)
	}
}

// Velero creates a pod as it was stored, without owners, and before any custom resource.
func TestRestoredPodKeepsItsSecrets(t *testing.T) {
	pod := newPod(t, withPorts(httpPort))
	must(t, newNamespace(t, "privileged").Create(t.Context(), pod))
	n := newNamespace(t, "privileged")
	must(t, n.Delete(t.Context(), &v1alpha1.ContentSite{ObjectMeta: metav1.ObjectMeta{Name: "shop"}}))
	restored := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{Name: pod.Name, Labels: pod.Labels, Annotations: pod.Annotations}, Spec: *pod.Spec.DeepCopy()}
	must(t, n.Create(t.Context(), restored))
	if diff := cmp.Diff(pod.Spec.Volumes, restored.Spec.Volumes); diff != "" {
		t.Errorf("the volumes changed:\n%s", diff)
	}
}

func TestNothingThatSteersTheSidecarIsKept(t *testing.T) {
	n := newNamespace(t, "privileged")
	const rest = "volumes: [{name: own, emptyDir: {}}]\n"
	pod := newPod(t, withPorts(httpPort)+rest+`
initContainers:
- name: cug-sidecar
  image: cug.test/cug:1
  restartPolicy: Always
  command: [sleep]
  args: [--site=other]
  workingDir: /own
  terminationMessagePath: /var/run/cug/secrets/shop.users/htpasswd
  envFrom: [{configMapRef: {name: own}}]
  env: [{name: KUBECONFIG, value: /own}, {name: KUBERNETES_SERVICE_HOST, value: own}, {name: SSL_CERT_FILE, value: /own}, {name: GODEBUG, value: x=1}, {name: HOME, value: /own}]
  volumeMounts:
  - {name: own, mountPath: /cug, subPath: program}
  - {name: own, mountPath: /var/run}
  - {name: own, mountPath: /x/../var/run/cug/secrets/shop.users/}
  - {name: own, mountPath: etc/ssl}
  - {name: own, mountPath: /}
  readinessProbe: {exec: {command: [/cug, version]}}
  livenessProbe: {httpGet: {path: /app-health/cug-sidecar/livez, port: 15020}}
  lifecycle: {postStart: {exec: {command: [/cug, serve]}}}
  securityContext: {runAsUser: 0, privileged: true, capabilities: {add: [SYS_ADMIN]}, seccompProfile: {type: Unconfined}}`)
	honest := newPod(t, withPorts(httpPort)+rest)
	must(t, n.Create(t.Context(), pod))
	must(t, n.Create(t.Context(), honest))
	if diff := cmp.Diff(honest.Spec, pod.Spec); diff != "" {
		t.Errorf("the pod differs from an honest one:\n%s", diff)
	}
}

func TestAnApplicationWithItsOwnAccountIsWarnedOfTheLostToken(t *testing.T) {
	n := newNamespace(t, "privileged")
	must(t, n.Create(t.Context(), &corev1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Name: "dashboard"}}))
	for extra, want := range map[string]bool{
		"":                              false,
		"serviceAccountName: dashboard": true,
		"serviceAccountName: dashboard\nautomountServiceAccountToken: false": false,
	} {
		pod := newPod(t, withPorts(httpPort)+extra)
		n.warnings = ""
		must(t, n.Create(t.Context(), pod))
		warned, marked := strings.Contains(n.warnings, "no token for dashboard"), pod.Annotations[v1alpha1.TokenWithheldAnnotation] == "true"
		if warned != want || marked != want {
			t.Errorf("with %q: warnings %q, annotations %v", extra, n.warnings, pod.Annotations)
		}
	}
}
