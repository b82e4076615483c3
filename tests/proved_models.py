"""Small models for the tests of proofs, each proved once."""

from functools import cache

from epiproof._formats.loading import load, loads
from epiproof._proofs.prove import prove

TEXTS = {
    "sir-births": """
        S' = Lambda - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I; R' = gamma*I - mu*R""",
    "sis": """
        S' = -beta*S*I/N + gamma*I; I' = beta*S*I/N - gamma*I; N = S + I
        beta = 0.5; gamma = 0.1; S(0) = 990; I(0) = 10""",
    "seirs": """
        S' = mu - beta*S*I - mu*S + omega*R; E' = beta*S*I - (sigma + mu)*E
        I' = sigma*E - (gamma + mu)*I; R' = gamma*I - (omega + mu)*R
        mu = 0.01; beta = 0.5; omega = 0.01; sigma = 0.2; gamma = 0.1
        S(0) = 0.99; E(0) = 0; I(0) = 0.01; R(0) = 0""",
    "sirs-standard": """
        S' = Lambda - beta*S*I/N - mu*S + omega*R; I' = beta*S*I/N - (gamma + mu + d)*I
        R' = gamma*I - (mu + omega)*R; N = S + I + R
        Lambda = 10; beta = 0.5; omega = 0.05; mu = 0.01; gamma = 0.1; d = 0.02; S(0) = 990; I(0) = 10; R(0) = 0""",
    "crowded": """
        S' = Lambda - beta*S*I/(1 + a*S + c*I) - mu*S; I' = beta*S*I/(1 + a*S + c*I) - (gamma + mu + d)*I
        a = 0.001; c = 0.01; Lambda = 10; beta = 0.0009; mu = 0.01; gamma = 0.1; d = 0.02; S(0) = 990; I(0) = 10""",
    "logistic": """
        S' = r*S*(1 - S/K) - beta*S*I; I' = beta*S*I - gamma*I; infected: I
        r = 0.1; K = 1000; beta = 0.001; gamma = 0.1; S(0) = 900; I(0) = 10""",
    "t-cells": """
        T' = s - m*T + r*T*(1 - (T + U)/K) - k*V*T; U' = k*V*T - b*U; V' = n*b*U - c*V
        s = 10; m = 0.02; r = 0.03; K = 1500; k = 0.00002; b = 0.24; n = 500; c = 2.4""",
    "closed-borders": """
        S' = Lambda - beta*S*I - mu*S; I' = a + beta*S*I - (gamma + mu)*I; R' = gamma*I - mu*R; infected: I
        Lambda = 10; mu = 0.01; beta = 0.00005; gamma = 0.1; a = 0; S(0) = 990; I(0) = 10; R(0) = 0""",
    "reservoir": """
        I' = beta*W*(1 - I) - gamma*I; W' = xi*I - delta*W; infected: I, W
        beta = 5; gamma = 0.1; xi = 0.1; delta = 0.1; I(0) = 0; W(0) = 5""",
    "vector-deaths": """
        S' = A - b*S*Y/N + g*I - m*S; I' = b*S*Y/N - (g + m + d)*I; N = S + I; infected: I, Y
        X' = B - c*X*I/N - n*X; Y' = c*X*I/N - n*Y
        A = 10; d = 0.05; B = 100; b = 0.02; c = 0.03; g = 0.1; m = 0.01; n = 0.1
        S(0) = 900; I(0) = 10; X(0) = 900; Y(0) = 0""",
    "aquatic": """
        S' = m*H - b*S*Y/H - m*S; I' = b*S*Y/H - (g + m)*I; infected: I, Y
        G' = f*(1 - G/K)*(X + Y) - (a + u)*G; X' = a*G - c*X*I/H - n*X; Y' = c*X*I/H - n*Y
        H = 1000; b = 0.02; m = 0.01; g = 0.1; f = 6; K = 1000; a = 0.3; u = 0.1; c = 0.03; n = 0.1
        S(0) = 900; I(0) = 5; G(0) = 100; X(0) = 500; Y(0) = 1""",
    "carriers-births": """
        S' = b*(1 - p*I) - beta*S*I - mu*S; I' = p*b*I + beta*S*I - (gamma + mu)*I; infected: I
        b = 0.02; p = 0.3 in [0, 1]; beta = 0.05; gamma = 0.1; mu = 0.02; S(0) = 0.95; I(0) = 0.1""",
    "exposed-return": """
        S' = (1 - p)*m - b*S*I - m*S + f*E; E' = b*S*I - (a + f + m)*E; I' = a*E - (g + m)*I
        m = 0.02; b = 0.2; f = 0.1; a = 0.2; g = 0.3; p = 0.4 in [0, 1]; S(0) = 0.5; E(0) = 0; I(0) = 0.01""",
    "superinfection": """
        S' = A - b*S*I - c*S*J - m*S; I' = b*S*I - s*I*J - d*I; J' = c*S*J + s*I*J - e*J; infected: I, J
        A = 10; m = 0.1; b = 0.01; c = 0.001; d = 0.2; e = 0.4; s = 0.005; S(0) = 90; I(0) = 1; J(0) = 1""",
    "fixed-doses": "S -> V: doses; doses = 50; S(0) = 1000; V(0) = 0",
    "square-root": "S -> R: sqrt(S); S(0) = 1; R(0) = 0",
    "pulse": "S' = -mu*S; at 30: S = S - 2000; mu = 0.01; S(0) = 1000",
    "seasonal": """
        S' = mu - beta*S*I - mu*S; I' = beta*S*I - (gamma + mu)*I; beta = b*(1 + a*cos(t))
        b = 0.3; a = 0.2; gamma = 0.1; mu = 0.002; S(0) = 0.35; I(0) = 0.01""",
}
TEXTS["stated-region"] = TEXTS["sirs-standard"] + "; region: Lambda/(mu + d) <= N < Lambda/mu"
TEXTS["false-region"] = TEXTS["crowded"] + "; region: S + I <= Lambda/(2*mu)"


def model_of(text):
    return loads(text.replace(";", "\n"))


@cache
def proofs_of(name):
    return prove(model_of(TEXTS[name]) if name in TEXTS else load(name))
