package workload

import (
	appsv1 "k8s.io/api/apps/v1"
	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Owner is a Deployment, StatefulSet or DaemonSet that has a site's label.
type Owner struct {
	Kind, Name string
	// LabelsPods is set if its pod template names a site too.
	LabelsPods bool
}

// OwnerKinds returns an empty object of each kind of Owner.
func OwnerKinds() []client.Object {
	return []client.Object{&appsv1.Deployment{}, &appsv1.StatefulSet{}, &appsv1.DaemonSet{}}
}

// OwnerLists returns an empty list of each kind of Owner.
func OwnerLists() []client.ObjectList {
	return []client.ObjectList{&appsv1.DeploymentList{}, &appsv1.StatefulSetList{}, &appsv1.DaemonSetList{}}
}

// OwnerOf describes an object of one of OwnerKinds.
func OwnerOf(o any) Owner {
	kind, meta, template := ownerParts(o)
	_, labelled := template.Labels[v1alpha1.SiteLabel]
	return Owner{Kind: kind, Name: meta.Name, LabelsPods: labelled}
}

// TrimOwner drops from an object of one of OwnerKinds what OwnerOf does not read. It leaves others alone.
func TrimOwner(o any) {
	if kind, meta, template := ownerParts(o); kind != "" {
		meta.Annotations, template.Annotations, template.Spec = nil, nil, corev1.PodSpec{}
	}
}

func ownerParts(in any) (string, *metav1.ObjectMeta, *corev1.PodTemplateSpec) {
	switch o := in.(type) {
	case *appsv1.Deployment:
		return "Deployment", &o.ObjectMeta, &o.Spec.Template
	case *appsv1.StatefulSet:
		return "StatefulSet", &o.ObjectMeta, &o.Spec.Template
	case *appsv1.DaemonSet:
		return "DaemonSet", &o.ObjectMeta, &o.Spec.Template
	}
	return "", nil, nil
}
