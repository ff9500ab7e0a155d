apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-intake
spec:
  replicas: 2
  selector:
    matchLabels: {app: kerfline-intake}
  template:
    metadata:
      labels: {app: kerfline-intake}
    spec:
      # Kubernetes would otherwise add variables whose names begin as Kerfline's settings do.
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: intake
          image: kerfline
          command: [kerfline, serve, intake]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          readinessProbe:
            httpGet: {path: /readyz, port: 8080}
          livenessProbe:
            httpGet: {path: /healthz, port: 8080}
            initialDelaySeconds: 60
          resources:
            requests: {cpu: 100m, memory: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: kerfline-intake
spec:
  selector: {app: kerfline-intake}
  ports: [{port: 8080}]
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: kerfline-dashboard
spec:
  replicas: 2
  selector:
    matchLabels: {app: kerfline-dashboard}
  template:
    metadata:
      labels: {app: kerfline-dashboard}
    spec:
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true}
      containers:
        - name: dashboard
          image: kerfline
          command: [kerfline, serve, dashboard]
          envFrom:
            - configMapRef: {name: kerfline}
            - secretRef: {name: kerfline}
          readinessProbe:
            httpGet: {path: /readyz, port: 8080}
          livenessProbe:
            httpGet: {path: /healthz, port: 8080}
            initialDelaySeconds: 60
          resources:
            requests: {cpu: 100m, memory: 256Mi}
---
apiVersion: v1
kind: Service
metadata:
  name: kerfline-dashboard
spec:
  selector: {app: kerfline-dashboard}
  ports: [{port: 8080}]
