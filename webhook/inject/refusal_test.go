package inject_test

import (
	"encoding/json"
	"strings"
	"testing"

	admissionv1 "k8s.io/api/admission/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/version"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/webhook/inject"
)

func wantRefusal(t *testing.T, err error, words string) {
	t.Helper()
	if !apierrors.IsInvalid(err) || !strings.Contains(err.Error(), words) {
		t.Errorf("got %v, want a refusal that says %q", err, words)
	}
}

func TestRefusalsSayWhatToDo(t *testing.T) {
	n := newNamespace(t, "privileged")
	plain := withPorts(httpPort)
	for words, pod := range map[string]*corev1.Pod{
		"http (8080) in app, 9090 in app; set this annotation": newPod(t, withPorts(httpPort+", {containerPort: 9090}")),
		"declares no TCP port":                                 newPod(t, withPorts("")),
		"TCP ports: http (8080) in app":                        newPod(t, plain, "port=web"),
		`"70000": must be a port's number`:                     newPod(t, plain, "port=70000"),
		"declared more than once":                              newPod(t, withPorts(httpPort+", {name: www, containerPort: 8080}"), "port=http"),
		"the first of three free ports":                        newPod(t, withPorts("{name: http, containerPort: 7482}")),
		"but the application uses 7480":                        newPod(t, withPorts(""), "port=7480"),
		"rename the port":                                      newPod(t, withPorts("{name: cug-admin, containerPort: 80}")),
		`"cug-operator.io/prot": supported`:                    newPod(t, plain, "prot=http"),
		"a duration such as 30s":                               newPod(t, plain, "upstream-timeout=30"),
		"upstream-keep-alive]: Invalid value":                  newPod(t, plain, "upstream-keep-alive=off"),
		"a whole number above zero":                            newPod(t, plain, "max-connections=0"),
		"refused, protected or all":                            newPod(t, plain, "decision-log=debug"),
		"must be http or h2c":                                  newPod(t, plain, "upstream-scheme=ftp"),
		"from 1024 to 65533":                                   newPod(t, plain, "listen-port=80"),
		`must be "true" or "false"`:                            newPod(t, plain, "decision-service=yes"),
		`"../x" is not a Secret's name`:                        newPod(t, plain, "extra-secrets=a,../x"),
		"cpu-limit]: Invalid value":                            newPod(t, plain, "cpu-limit=lots"),
		"raise the limit or lower the request":                 newPod(t, plain, "memory-request=1Gi"),
		"is listed twice":                                      newPod(t, plain, "port=http,8080"),
		"must list 1 to 9 ports":                               newPod(t, plain, "port=,"),
		"the first of 4 free ports":                            newPod(t, plain, "port=http,7483"),
		"one for each port":                                    newPod(t, plain, "upstream-scheme=http,h2c"),
		`"a_b" is not a port`:                                  newPod(t, plain, "public-ports=80,a_b"),
		"must be a URL such as":                                newPod(t, plain, "https-proxy=proxy:3128"),
		"remove hostNetwork":                                   newPod(t, plain+"hostNetwork: true"),
		"Linux only":                                           newPod(t, plain+"os: {name: windows}"),
		"rename the container":                                 newPod(t, "containers: [{name: cug-sidecar, image: app, ports: [{containerPort: 80}]}]"),
		"the sidecar's alone": newPod(t,
			"containers: [{name: app, image: app, volumeMounts: [{name: cug-sidecar-token, mountPath: /t}]}]", "port=80"),
	} {
		wantRefusal(t, n.Create(t.Context(), pod), words)
	}
}

func TestPodBeforeItsSite(t *testing.T) {
	n := newNamespace(t, "privileged")
	bare := newPod(t, withPorts(httpPort))
	bare.Labels[v1alpha1.SiteLabel] = "later"
	owned, nameless := bare.DeepCopy(), bare.DeepCopy()

	must(t, n.Create(t.Context(), bare))
	if sidecarOf(t, bare); !strings.Contains(n.warnings, "ContentSite later does not exist") {
		t.Errorf("warnings are %q", n.warnings)
	}

	owned.OwnerReferences = []metav1.OwnerReference{{APIVersion: "apps/v1", Kind: "ReplicaSet", Name: "web", UID: "1", Controller: new(true)}}
	wantRefusal(t, n.Create(t.Context(), owned), "no such ContentSite")
	must(t, n.Create(t.Context(), &v1alpha1.ContentSite{ObjectMeta: metav1.ObjectMeta{Name: "later"}}))
	must(t, n.Create(t.Context(), owned))

	nameless.Labels[v1alpha1.SiteLabel] = ""
	wantRefusal(t, n.Create(t.Context(), nameless), "must be the name of a ContentSite")
}

func TestOtherPodsAreLeftAlone(t *testing.T) {
	n := newNamespace(t, "privileged")
	for _, labels := range []map[string]string{nil, {v1alpha1.SiteLabel: "shop", v1alpha1.InjectLabel: "false"}} {
		pod := newPod(t, withPorts(httpPort))
		pod.Labels = labels
		must(t, n.Create(t.Context(), pod))
		if len(pod.Spec.InitContainers) > 0 || describePorts(pod.Spec.Containers[0]) != "http:8080" {
			t.Errorf("the pod with labels %v was changed", labels)
		}
	}
}

func TestLabelOfARunningPod(t *testing.T) {
	n := newNamespace(t, "privileged")
	setLabels := func(pod *corev1.Pod, labels string) error {
		return n.Patch(t.Context(), pod, client.RawPatch(client.Merge.Type(), []byte(`{"metadata":{"labels":`+labels+`}}`)))
	}
	injected, plain := newPod(t, withPorts(httpPort)), newPod(t, withPorts(httpPort))
	plain.Labels = nil
	must(t, n.Create(t.Context(), injected))
	must(t, n.Create(t.Context(), plain))

	for _, labels := range []string{`null`, `{"cug-operator.io/site":null}`, `{"cug-operator.io/site":"other"}`} {
		wantRefusal(t, setLabels(injected, labels), "enforces the site shop")
	}
	must(t, setLabels(injected, `{"colour":"blue"}`))

	must(t, setLabels(plain, `{"cug-operator.io/site":"shop"}`))
	if !strings.Contains(n.warnings, "NOT protected") {
		t.Errorf("warnings are %q", n.warnings)
	}
	must(t, setLabels(plain, `null`))
}

type serverVersion version.Info

func (v *serverVersion) ServerVersion() (*version.Info, error) { return (*version.Info)(v), nil }

func TestInstallationsThatCannotInject(t *testing.T) {
	n := newNamespace(t, "privileged")
	raw, err := json.Marshal(newPod(t, withPorts(httpPort)))
	must(t, err)
	request := admission.Request{AdmissionRequest: admissionv1.AdmissionRequest{
		Operation: admissionv1.Create, Namespace: "web", Object: runtime.RawExtension{Raw: raw},
	}}
	sites, err := client.New(apiServer, client.Options{Scheme: n.Scheme()})
	must(t, err)
	recent := &serverVersion{Major: "1", Minor: "33+"}
	for words, handler := range map[string]*inject.Handler{
		"needs Kubernetes 1.33 or later":   {Sidecar: sidecar, Version: &serverVersion{Major: "1", Minor: "32+"}},
		"runs 1.31; upgrade it":            {Sidecar: sidecar, Version: &serverVersion{Major: "1", Minor: "34", EmulationMajor: "1", EmulationMinor: "31"}},
		"runs 1.9.2":                       {Sidecar: sidecar, Version: &serverVersion{GitVersion: "v1.9.2-vendor"}},
		"does not serve the namespace web": {Sidecar: sidecar, Version: recent, Namespaces: []string{"shop"}},
		"start it with --sidecar-image":    {Version: recent},
	} {
		handler.Sites = sites
		if response := handler.Handle(t.Context(), request); response.Allowed || !strings.Contains(response.Result.Message, words) {
			t.Errorf("got %+v, want a refusal that says %q", response.Result, words)
		}
		handler.Sidecar, handler.Version, handler.Namespaces = sidecar, recent, []string{"web"}
		if response := handler.Handle(t.Context(), request); !response.Allowed {
			t.Errorf("still refused once %q is cured: %+v", words, response.Result)
		}
	}
}
