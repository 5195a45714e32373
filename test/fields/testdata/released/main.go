// This program is built against the packages of a release. For each site on
// standard input it says what that release's operator and sidecar make of it.
package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"log"
	"os"
	"slices"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/policy"
)

type question struct {
	Objects    []json.RawMessage
	ConfigMaps []*corev1.ConfigMap
}

type answer struct {
	// NotKnown says why the release does not admit the objects, and Revision is what it writes if it does.
	NotKnown, Revision string
	// Refused says why its sidecar does not load the ConfigMaps.
	Refused string
}

func main() {
	scheme := runtime.NewScheme()
	if err := v1alpha1.AddToScheme(scheme); err != nil {
		log.Fatal(err)
	}
	for questions := json.NewDecoder(os.Stdin); questions.More(); {
		var q question
		if err := questions.Decode(&q); err != nil {
			log.Fatal(err)
		}
		var a answer
		var err error
		if a.Revision, err = write(scheme, q.Objects); err != nil {
			a.NotKnown = err.Error()
		}
		if err := load(q.ConfigMaps); err != nil {
			a.Refused = err.Error()
		}
		if err := json.NewEncoder(os.Stdout).Encode(a); err != nil {
			log.Fatal(err)
		}
	}
}

func write(scheme *runtime.Scheme, texts []json.RawMessage) (revision string, err error) {
	var objects []v1alpha1.Object
	for _, text := range texts {
		var meta metav1.TypeMeta
		if err := json.Unmarshal(text, &meta); err != nil {
			log.Fatal(err)
		}
		object, err := scheme.New(meta.GroupVersionKind())
		if err != nil {
			return "", err
		}
		decoder := json.NewDecoder(bytes.NewReader(text))
		decoder.DisallowUnknownFields()
		if err := decoder.Decode(object); err != nil {
			return "", err
		}
		objects = append(objects, object.(v1alpha1.Object))
	}
	site := policy.Sites(objects)[0]
	if errs := policy.Errors(site); len(errs) > 0 {
		return "", fmt.Errorf("%v", errs)
	}
	built, err := policy.Build(site)
	if err != nil {
		return "", err
	}
	packed, err := bundle.Pack(site, built)
	if err != nil {
		return "", err
	}
	return packed.Manifest.Revision, nil
}

func load(maps []*corev1.ConfigMap) error {
	packed, err := bundle.Collect(v1alpha1.DefaultSite, maps[0], nil, func(name string) (*corev1.ConfigMap, error) {
		return maps[slices.IndexFunc(maps, func(c *corev1.ConfigMap) bool { return c.Name == name })], nil
	})
	if err != nil {
		return err
	}
	b, err := packed.Unpack()
	if err != nil {
		return err
	}
	_, err = engine.Compile(b.Policy)
	return err
}
