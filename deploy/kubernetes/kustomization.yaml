apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: kerfline
resources: [settings.yaml, nats.yaml, web.yaml, workers.yaml, scaling.yaml]
images:
  - {name: kerfline, newName: registry.example.com/kerfline, newTag: latest}
