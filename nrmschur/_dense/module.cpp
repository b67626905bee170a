// Makes one build of a folder's variant.cpp importable. The build defines MODULE_NAME and
// MODULE_INIT.
//
// Each instruction set has an extension module of its own. In one module the linker would merge the
// copies of an inline function, and an old processor could meet the AVX-512 copy.

#include <Python.h>

#include "interface.hpp"

extern void* variant;  // the one function that it offers

namespace {

// The binding calls this once, through the module's capsule.
void* connect(const Host* process, const int* shortcuts) {
    host = process;
    switched_off = shortcuts;
    return variant;
}

}  // namespace

PyMODINIT_FUNC MODULE_INIT() {
    static PyModuleDef definition;
    definition.m_base = PyModuleDef_HEAD_INIT;
    definition.m_name = MODULE_NAME;
    definition.m_size = -1;
    PyObject* module = PyModule_Create(&definition);
    PyObject* capsule =
        PyCapsule_New(reinterpret_cast<void*>(connect), "nrmschur.connect", nullptr);
    if (module && PyModule_AddObjectRef(module, "connect", capsule) != 0)
        Py_CLEAR(module);
    Py_XDECREF(capsule);
    return module;
}
