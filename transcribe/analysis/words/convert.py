"""Turns a Whisper model as Hugging Face keeps it into one of 8-bit weights for CTranslate2, without torch."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from transcribe.analysis.words.vocabulary import token_names

_TIMESTAMP_STEP_S = 0.02


class _Weights:
    """Fills the parts of a model. Each matrix is made small as it is read, so the large file is never held whole."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self, name: str) -> np.ndarray:
        from safetensors import safe_open

        with safe_open(self._path, "numpy") as file:
            return np.asarray(file.get_tensor(f"model.{name}"), np.float32)

    def matrix(self, spec: Any, *names: str) -> None:
        weight = np.concatenate([self.read(f"{name}.weight") for name in names])
        spec.weight_scale = 127 / np.maximum(weight.max(axis=1), -weight.min(axis=1)).clip(1e-12)
        weight *= spec.weight_scale[:, np.newaxis]
        spec.weight = np.rint(weight, out=weight).astype(np.int8)

    def linear(self, spec: Any, *names: str) -> None:
        """Several layers with one input become one. Whisper's keys have no bias."""
        self.matrix(spec, *names)
        none = np.zeros(len(spec.weight) // len(names), np.float32)
        spec.bias = np.concatenate([none if n.endswith("k_proj") else self.read(f"{n}.bias") for n in names])

    def norm(self, spec: Any, name: str) -> None:
        spec.gamma, spec.beta = self.read(f"{name}.weight"), self.read(f"{name}.bias")

    def attention(self, spec: Any, name: str, groups: tuple[str, ...]) -> None:
        for linear, letters in zip(spec.linear, groups, strict=False):
            self.linear(linear, *(f"{name}.{letter}_proj" for letter in letters))
        self.linear(spec.linear[-1], f"{name}.out_proj")
        self.norm(spec.layer_norm, f"{name}_layer_norm")

    def stack(self, spec: Any, name: str) -> None:
        spec.position_encodings.encodings = self.read(f"{name}.embed_positions.weight")
        self.norm(spec.layer_norm, f"{name}.layer_norm")
        for number, layer in enumerate(spec.layer):
            own = f"{name}.layers.{number}"
            self.attention(layer.self_attention, f"{own}.self_attn", ("qkv",))
            if name == "decoder":
                self.attention(layer.attention, f"{own}.encoder_attn", ("q", "kv"))
            self.linear(layer.ffn.linear_0, f"{own}.fc1")
            self.linear(layer.ffn.linear_1, f"{own}.fc2")
            self.norm(layer.ffn.layer_norm, f"{own}.final_layer_norm")


def convert_model(source: Path, target: Path) -> None:
    from ctranslate2.specs import WhisperSpec

    shape, generation = (json.loads((source / f"{name}.json").read_bytes()) for name in ("config", "generation_config"))
    n_layers, n_heads = shape["decoder_layers"], shape["decoder_attention_heads"]
    spec = WhisperSpec(shape["encoder_layers"], shape["encoder_attention_heads"], n_layers, n_heads)
    weights = _Weights(source / "model.safetensors")
    for name in "conv1", "conv2":
        layer = getattr(spec.encoder, name)
        layer.weight, layer.bias = weights.read(f"encoder.{name}.weight"), weights.read(f"encoder.{name}.bias")
    weights.matrix(spec.decoder.embeddings, "decoder.embed_tokens")
    spec.decoder.projection.weight = spec.decoder.embeddings.weight
    spec.decoder.projection.weight_scale = spec.decoder.embeddings.weight_scale
    weights.stack(spec.encoder, "encoder")
    weights.stack(spec.decoder, "decoder")
    names = token_names(source)
    times = [f"<|{step * _TIMESTAMP_STEP_S:.2f}|>" for step in range(shape["vocab_size"] - len(names))]
    spec.register_vocabulary(names + times)
    spec.config.suppress_ids = generation.get("suppress_tokens") or []
    spec.config.suppress_ids_begin = generation.get("begin_suppress_tokens") or []
    spec.config.lang_ids = sorted(generation.get("lang_to_id", {}).values())
    later_heads = [(layer, head) for layer in range(n_layers // 2, n_layers) for head in range(n_heads)]
    spec.config.alignment_heads = generation.get("alignment_heads") or later_heads
    spec.register_file(str(source / "tokenizer.json"))
    spec.validate()
    spec.optimize()
    spec.save(str(target))
