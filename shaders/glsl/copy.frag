#version 450
#extension GL_EXT_samplerless_texture_functions : require

layout(set = 0, binding = 0) uniform texture2D source;
layout(push_constant) uniform Params {
    float opacity;
    uint encode_srgb; // 1 if the image's format does not do it
} params;
layout(location = 0) out vec4 pixel;

// As in scene.frag.
vec3 encode(vec3 linear) {
    vec3 curve = 1.055 * pow(linear, vec3(1 / 2.4)) - 0.055;
    return mix(curve, 12.92 * linear, lessThan(linear, vec3(0.0031308)));
}

// ANCHOR: fetch
void main() {
    // By pixel, so it does not matter how much larger than the viewport the source is.
    vec3 color = texelFetch(source, ivec2(gl_FragCoord.xy), 0).rgb;
    pixel = vec4(params.encode_srgb != 0 ? encode(color) : color, params.opacity);
}
// ANCHOR_END: fetch
