apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-csp
spec:
  selector:
    matchLabels: {app: kerfline-csp}
  template:
    metadata:
      labels: {app: kerfline-csp}
    spec:
      # Kubernetes would otherwise add variables whose names begin as Kerfline's settings do.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: csp
          image: kerfline
          command: [kerfline, serve, csp]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-pmp
spec:
  selector:
    matchLabels: {app: kerfline-pmp}
  template:
    metadata:
      labels: {app: kerfline-pmp}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: pmp
          image: kerfline
          command: [kerfline, serve, pmp]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-pareto
spec:
  selector:
    matchLabels: {app: kerfline-pareto}
  template:
    metadata:
      labels: {app: kerfline-pareto}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: pareto
          image: kerfline
          command: [kerfline, serve, pareto]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-sheets
spec:
  selector:
    matchLabels: {app: kerfline-sheets}
  template:
    metadata:
      labels: {app: kerfline-sheets}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: sheets
          image: kerfline
          command: [kerfline, serve, sheets]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          resources:
            requests: {cpu: "1", memory: 512Mi}
            limits: {memory: 4Gi}
