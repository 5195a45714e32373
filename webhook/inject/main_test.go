package inject_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/go-logr/logr"
	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/wait"
	"k8s.io/client-go/discovery"
	"k8s.io/client-go/kubernetes/scheme"
	"k8s.io/client-go/rest"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/envtest"
	ctrllog "sigs.k8s.io/controller-runtime/pkg/log"
	"sigs.k8s.io/controller-runtime/pkg/webhook"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"
	"sigs.k8s.io/yaml"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/webhook/inject"
)

var (
	apiServer *rest.Config
	sidecar   = inject.Sidecar{
		Image:       "cug.test/cug:1",
		PullPolicy:  corev1.PullIfNotPresent,
		PullSecrets: []string{"registry"},
		Resources: corev1.ResourceRequirements{
			Requests: corev1.ResourceList{corev1.ResourceMemory: resource.MustParse("32Mi")},
			Limits:   corev1.ResourceList{corev1.ResourceMemory: resource.MustParse("100M")},
		},
	}
)

// TestMain runs the webhook behind a real API server, registered by the shipped manifests.
func TestMain(m *testing.M) {
	ctrllog.SetLogger(logr.Discard())
	env := &envtest.Environment{
		CRDDirectoryPaths:        []string{"../../config/crd/bases"},
		WebhookInstallOptions:    envtest.WebhookInstallOptions{Paths: []string{"../../config/webhook/manifests.yaml", "testdata/neighbours.yaml"}},
		ControlPlaneStartTimeout: 2 * time.Minute,
	}
	// envtest turns off the plugin that automounts tokens, which is under test here.
	env.ControlPlane.GetAPIServer().Configure().Disable("disable-admission-plugins").Set("enable-admission-plugins", "AlwaysPullImages")
	ctx, cancel := context.WithCancel(context.Background())
	code := 1
	if err := start(ctx, env); err != nil {
		log.Printf("cannot start (make test provides the control plane): %v", err)
	} else {
		code = m.Run()
	}
	cancel()
	_ = env.Stop()
	os.Exit(code)
}

func start(ctx context.Context, env *envtest.Environment) (err error) {
	if err := v1alpha1.AddToScheme(scheme.Scheme); err != nil {
		return err
	}
	if apiServer, err = env.Start(); err != nil {
		return err
	}
	sites, err := client.New(apiServer, client.Options{})
	if err != nil {
		return err
	}
	options := env.WebhookInstallOptions
	server := webhook.NewServer(webhook.Options{Host: options.LocalServingHost, Port: options.LocalServingPort, CertDir: options.LocalServingCertDir})
	server.Register(inject.Path, &admission.Webhook{Handler: &inject.Handler{
		Sidecar: sidecar, Sites: sites, Version: discovery.NewDiscoveryClientForConfigOrDie(apiServer),
	}})
	server.Register("/validate", &admission.Webhook{Handler: admission.HandlerFunc(
		func(context.Context, admission.Request) admission.Response { return admission.Allowed("") })})
	server.Register("/neighbour/mutate", &admission.Webhook{Handler: admission.HandlerFunc(neighbourMutates)})
	server.Register("/neighbour/validate", &admission.Webhook{Handler: admission.HandlerFunc(neighbourValidates)})
	go func() { _ = server.Start(ctx) }()
	return wait.PollUntilContextTimeout(ctx, 50*time.Millisecond, time.Minute, true, func(context.Context) (bool, error) {
		return server.StartedChecker()(nil) == nil, nil
	})
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// namespace holds the site "shop", and collects the warnings that its client gets.
type namespace struct {
	client.Client
	warnings string
}

func (n *namespace) HandleWarningHeader(_ int, _, text string) { n.warnings += text + "\n" }

func newNamespace(t *testing.T, podSecurity string) *namespace {
	t.Helper()
	n := &namespace{}
	config := rest.CopyConfig(apiServer)
	config.WarningHandler = n
	c, err := client.New(config, client.Options{})
	must(t, err)
	object := &corev1.Namespace{ObjectMeta: metav1.ObjectMeta{
		GenerateName: "test-", Labels: map[string]string{"pod-security.kubernetes.io/enforce": podSecurity},
	}}
	must(t, c.Create(t.Context(), object))
	n.Client = client.NewNamespacedClient(c, object.Name)
	must(t, n.Create(t.Context(), &corev1.ServiceAccount{ObjectMeta: metav1.ObjectMeta{Name: "default"}}))
	must(t, n.Create(t.Context(), &v1alpha1.ContentSite{
		ObjectMeta: metav1.ObjectMeta{Name: "shop"},
		Spec: v1alpha1.ContentSiteSpec{Identity: []v1alpha1.IdentitySource{
			{Htpasswd: &v1alpha1.HtpasswdSource{SecretRef: v1alpha1.SecretKeyRef{Name: "shop.users", Key: "htpasswd"}}},
		}},
	}))
	return n
}

// newPod returns a pod of the site "shop", with annotations given as "name=value" under our prefix.
func newPod(t *testing.T, spec string, annotations ...string) *corev1.Pod {
	t.Helper()
	pod := &corev1.Pod{ObjectMeta: metav1.ObjectMeta{
		GenerateName: "web-", Labels: map[string]string{v1alpha1.SiteLabel: "shop"}, Annotations: map[string]string{},
	}}
	must(t, yaml.UnmarshalStrict([]byte(spec), &pod.Spec))
	for _, annotation := range annotations {
		name, value, _ := strings.Cut(annotation, "=")
		pod.Annotations["cug-operator.io/"+name] = value
	}
	return pod
}

// withPorts returns the spec of a pod with one container.
func withPorts(ports string) string {
	return fmt.Sprintf("containers: [{name: app, image: app, ports: [%s]}]\n", ports)
}

const httpPort = "{name: http, containerPort: 8080}"

func sidecarOf(t *testing.T, pod *corev1.Pod) corev1.Container {
	t.Helper()
	for _, c := range pod.Spec.InitContainers {
		if c.Name == v1alpha1.SidecarContainer {
			return c
		}
	}
	t.Fatal("the pod has no sidecar")
	return corev1.Container{}
}

func describePorts(c corev1.Container) string {
	var words []string
	for _, port := range c.Ports {
		word := fmt.Sprintf("%s:%d", port.Name, port.ContainerPort)
		if port.HostPort != 0 {
			word += fmt.Sprintf("<-%d", port.HostPort)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}
