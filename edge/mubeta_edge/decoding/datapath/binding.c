/* The kernel as a Python module. native.py is its only caller and owns the buffers. */
#define Py_LIMITED_API 0x030B0000
#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "kernel.h"

static PyObject *state_words(PyObject *self, PyObject *args) {
    const char *tables;
    Py_ssize_t size;
    if (!PyArg_ParseTuple(args, "y#", &tables, &size)) return NULL;
    return PyLong_FromSize_t(mubeta_state_words((const int64_t *)tables));
}

static PyObject *restart(PyObject *self, PyObject *args) {
    const char *tables;
    Py_ssize_t size;
    Py_buffer state;
    int fault;
    if (!PyArg_ParseTuple(args, "y#w*i", &tables, &size, &state, &fault)) return NULL;
    mubeta_restart((const int64_t *)tables, state.buf, fault);
    PyBuffer_Release(&state);
    Py_RETURN_NONE;
}

static PyObject *mark(PyObject *self, PyObject *args) {
    Py_buffer state;
    int fault, channel;
    if (!PyArg_ParseTuple(args, "w*ii", &state, &fault, &channel)) return NULL;
    mubeta_mark(state.buf, fault, channel);
    PyBuffer_Release(&state);
    Py_RETURN_NONE;
}

static PyObject *push(PyObject *self, PyObject *args) {
    const char *bytes;
    Py_ssize_t size;
    Py_buffer state, counts;
    if (!PyArg_ParseTuple(args, "y#w*y*", &bytes, &size, &state, &counts)) return NULL;
    const int64_t *tables = (const int64_t *)bytes;
    size_t samples = (size_t)counts.len / sizeof(int32_t) / mubeta_channels(tables);
    size_t words = mubeta_output_words(tables, state.buf, samples);
    PyObject *rows = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)(words * sizeof(int32_t)));
    if (rows) mubeta_push(tables, state.buf, counts.buf, samples, (int32_t *)PyByteArray_AsString(rows));
    PyBuffer_Release(&state);
    PyBuffer_Release(&counts);
    return rows;
}

static PyMethodDef methods[] = {
    {"state_words", state_words, METH_VARARGS, NULL},
    {"restart", restart, METH_VARARGS, NULL},
    {"mark", mark, METH_VARARGS, NULL},
    {"push", push, METH_VARARGS, NULL},
    {NULL, NULL, 0, NULL},
};

static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "_kernel", NULL, 0, methods};

PyMODINIT_FUNC PyInit__kernel(void) { return PyModule_Create(&module); }
